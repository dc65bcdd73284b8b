# A Strike Limit Algorithm in R: here, PBR. Change strike_limit(), and leave the rest.
#
#   [[sla]]
#   name = "mine"
#   rule = "external"
#   command = ["Rscript", "rule.R"]
#   parameters = { recovery_factor = 0.5 }

# Gives the yearly limit for the block that starts in seen$year. `seen` also has catches (up to last
# year), surveys (a data frame of year, estimate and cv), need, previous_limit and parameters.
strike_limit <- function(seen) {
  if (NROW(seen$surveys) == 0) return(0)
  latest <- seen$surveys[nrow(seen$surveys), ]
  n_min <- latest$estimate * exp(-0.842 * sqrt(log1p(latest$cv^2)))
  seen$parameters$recovery_factor * 0.5 * 0.04 * n_min
}

requests <- file("stdin", open = "r")
while (length(line <- readLines(requests, n = 1)) == 1) {
  seen <- jsonlite::fromJSON(line)
  sink(stderr()) # Whatever the rule prints must not be taken for its answer.
  limit <- strike_limit(seen)
  sink()
  if (!is.numeric(limit) || length(limit) != 1 || !is.finite(limit)) {
    stop("strike_limit() must give one number, but gave ", deparse(limit))
  }
  cat(sprintf('{"id": %d, "limit": %.17g}\n', seen$id, as.double(limit)))
  flush(stdout())
}
