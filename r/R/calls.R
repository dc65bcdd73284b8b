# One function for each command that takes a job. Arguments after the dots are never matched by a part of their names,
# so the option `sla` is not taken for `slas`.

answer <- function(command, job, slas, options) {
  jsonlite::fromJSON(paste(call_on_job(command, job, slas, c(options, format = "json")), collapse = "\n"))
}

new_job <- function(name, path = paste0(name, ".toml")) {
  call_command(c("new", name, flags(list(output = path.expand(path)))))
  invisible(path)
}

run <- function(job, output = NULL, ..., slas = list()) {
  if (is.null(output)) output <- paste0(if (is.list(job)) "results" else sub("[.]toml$", "", basename(job)), ".h5")
  call_on_job("run", job, slas, list(output = path.expand(output), ...))
  read_results(output)
}

check <- function(job, ..., slas = list()) {
  found <- answer("check", job, slas, list(...))
  in_words <- suppressWarnings(call_on_job("check", job, slas, list(...)))
  structure(found, text = in_words, class = "strikelimit_check")
}

print.strikelimit_check <- function(x, ...) {
  writeLines(attr(x, "text"))
  invisible(x)
}

limit <- function(job, ..., slas = list()) {
  found <- answer("limit", job, slas, list(...))
  cbind(year = found$year, found$limits)
}

tune <- function(job, ..., slas = list()) answer("tune", job, slas, list(...))

optimise <- function(job, output = "optimised.h5", ..., slas = list()) {
  found <- answer("optimise", job, slas, list(output = path.expand(output), ...))
  c(found, list(results = read_results(output)))
}
