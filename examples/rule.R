# A Strike Limit Algorithm in R: here, PBR. Change strike_limit(), and leave the rest.
#
#   [[sla]]
#   name = "mine"
#   rule = "external"
#   command = ["Rscript", "rule.R"]
#   protocol = 2
#   parameters = { recovery_factor = 0.5 }

# Gives the yearly limit for the block that starts in seen$year. `seen` also has catches (up to last
# year), surveys (a data frame of year, estimate and cv), need, previous_limit and parameters.
strike_limit <- function(seen) {
  latest <- length(seen$surveys$year)
  if (latest == 0) return(0)
  n_min <- seen$surveys$estimate[latest] * exp(-0.842 * sqrt(log1p(seen$surveys$cv[latest]^2)))
  seen$parameters$recovery_factor * 0.5 * 0.04 * n_min
}

# ---- The rest talks to strikelimit. ----

checked_limit <- function(seen) {
  limit <- strike_limit(seen)
  if (!is.numeric(limit) || length(limit) != 1 || !is.finite(limit)) {
    stop("strike_limit() must give one number, but gave ", deparse(limit))
  }
  limit
}

as_surveys <- function(numbers) {
  year <- 4 * seq_len(length(numbers) / 4) - 3
  columns <- list(year = numbers[year], estimate = numbers[year + 1], cv = numbers[year + 2],
                  multiplier = numbers[year + 3])
  attributes(columns) <- list(names = names(columns), class = "data.frame", row.names = seq_along(year))
  columns
}

# `about` has the question's first seven numbers.
as_seen <- function(about, lists, labels, parameters) {
  seen <- list(trial = labels$trial, replicate = about[2], year = about[3], block_years = about[4],
               first_catch_year = about[3] - length(lists[[1]]), catches = lists[[1]],
               surveys = as_surveys(lists[[2]]), need = if (about[5] >= 0) about[5],
               previous_limit = about[6], parameters = parameters)
  if (labels$hunt == "") return(seen)
  areas <- seq_along(labels$areas)
  area <- function(i) stats::setNames(lists[3 * i + 0:2], c("females", "males", "unknown"))
  series <- lapply(lists[-seq_len(2 + 3 * length(areas))], as_surveys)
  c(seen, list(hunt = labels$hunt, areas = stats::setNames(lapply(areas, area), labels$areas),
               survey_series = stats::setNames(series, labels$survey_series)))
}

serve_protocol_2 <- function() {
  parameters <- jsonlite::fromJSON(Sys.getenv("STRIKELIMIT_PARAMETERS"))
  requests <- file("stdin", open = "rb")
  slots <- list()
  label_bytes <- NULL
  while (length(count <- readBin(requests, "double")) == 1) {
    numbers <- readBin(requests, "double", count)
    at <- 3 + numbers[2]
    if (!identical(label_bytes, numbers[3:(at - 1)])) {
      label_bytes <- numbers[3:(at - 1)]
      labels <- jsonlite::fromJSON(rawToChar(as.raw(label_bytes)))
    }
    limits <- numeric(numbers[at])
    sink(stderr()) # Whatever the rule prints must not be taken for its answer.
    for (slot in seq_along(limits)) {
      about <- numbers[at + 1:7]
      lists <- if (about[1] == 1) vector("list", about[7]) else slots[[slot]]
      at <- at + 7
      for (i in seq_along(lists)) {
        lists[[i]] <- c(lists[[i]][seq_len(numbers[at + 1])], numbers[at + 2 + seq_len(numbers[at + 2])])
        at <- at + 2 + numbers[at + 2]
      }
      slots[[slot]] <- lists
      limits[slot] <- checked_limit(as_seen(about, lists, labels, parameters))
    }
    sink()
    cat(sprintf("%.17g", c(numbers[1], limits)), "\n")
    flush(stdout())
  }
}

serve_protocol_1 <- function() {
  requests <- file("stdin", open = "r")
  while (length(line <- readLines(requests, n = 1)) == 1) {
    seen <- jsonlite::fromJSON(line)
    sink(stderr())
    limit <- checked_limit(seen)
    sink()
    cat(sprintf('{"id": %d, "limit": %.17g}\n', seen$id, as.double(limit)))
    flush(stdout())
  }
}

if (Sys.getenv("STRIKELIMIT_PROTOCOL") == "2") serve_protocol_2() else serve_protocol_1()
