# An archive, as data frames and figures.

read_results <- function(path) {
  structure(list(path = normalizePath(path, mustWork = TRUE)), class = "strikelimit_results")
}

report <- function(results, output = NULL, ...) {
  if (is.character(results)) results <- read_results(results)
  if (is.null(output)) output <- paste0(tools::file_path_sans_ext(results$path), ".html")
  call_command(c("report", results$path, flags(list(output = path.expand(output), ...))))
  invisible(output)
}

print.strikelimit_results <- function(x, ...) {
  cat("Results in ", x$path, "\nSee summary(), plot(), as.data.frame(), replicates() and report().\n", sep = "")
  invisible(x)
}

summary.strikelimit_results <- function(object, ...) {
  structure(call_command(c("table", object$path, flags(list(...)))), class = "strikelimit_summary")
}

print.strikelimit_summary <- function(x, ...) {
  writeLines(unclass(x))
  invisible(x)
}

# The generic sets the names of these arguments.
as.data.frame.strikelimit_results <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint
  options <- list(...)
  options$stringsAsFactors <- NULL
  jsonlite::fromJSON(paste(call_command(c("table", x$path, "--format=json", flags(options))), collapse = "\n"))
}

# One variable as an array with named axes, of which `places` picks single places.
read_array <- function(results, variable, places = list()) {
  archive <- ncdf4::nc_open(results$path)
  on.exit(ncdf4::nc_close(archive))
  if (!variable %in% names(archive$var)) {
    stop("this archive has no ", variable, "; it has ", paste(names(archive$var), collapse = ", "), call. = FALSE)
  }
  dimensions <- archive$var[[variable]]$dim
  axes <- stats::setNames(lapply(dimensions, function(own) c(own$vals)), vapply(dimensions, `[[`, "", "name"))
  start <- stats::setNames(rep(1, length(axes)), names(axes))
  for (axis in names(places)) {
    start[axis] <- if (is.null(places[[axis]])) 1 else match(places[[axis]], axes[[axis]])
    if (is.na(start[axis])) {
      stop(variable, " has no ", axis, " ", places[[axis]], "; it has ", toString(axes[[axis]]), call. = FALSE)
    }
    axes[[axis]] <- axes[[axis]][start[axis]]
  }
  start <- start[names(axes)]
  list(axes = axes, values = array(ncdf4::ncvar_get(archive, variable, start, lengths(axes)), lengths(axes)))
}

replicates <- function(results, variable, ...) {
  found <- read_array(results, variable, list(...))
  frame <- rev(expand.grid(found$axes, stringsAsFactors = FALSE, KEEP.OUT.ATTRS = FALSE))
  frame[[variable]] <- c(found$values)
  frame
}

plot.strikelimit_results <- function(x, variable = "abundance_1plus", trial = NULL, ...) {
  found <- read_array(x, variable, list(trial = trial))
  axes <- found$axes
  if (!all(c("year", "sla") %in% names(axes))) stop(variable, " has no trajectories by SLA", call. = FALSE)
  # Each of several stocks, or hunts, gets a panel.
  parts <- if (length(axes) > 4) axes[[3]] else ""
  values <- array(found$values, c(lengths(axes)[1:2], length(parts), length(axes$sla)))
  bands <- apply(values, c(1, 3, 4), stats::quantile, probs = c(0.05, 0.5, 0.95), na.rm = TRUE)
  colours <- rep_len(grDevices::palette.colors()[-1], length(axes$sla))
  if (length(parts) > 1) {
    before <- graphics::par(mfrow = grDevices::n2mfrow(length(parts)))
    on.exit(graphics::par(before))
  }
  for (part in seq_along(parts)) {
    labels <- list(main = paste("Trial", axes$trial, parts[part]), xlab = "Year of management", ylab = variable)
    frame <- list(range(axes$year), c(0, max(bands[, , part, ], na.rm = TRUE)), type = "n")
    do.call(graphics::plot, c(frame, utils::modifyList(labels, list(...))))
    for (sla in seq_along(axes$sla)) {
      band <- bands[, , part, sla]
      edge <- stats::na.omit(cbind(c(axes$year, rev(axes$year)), c(band[1, ], rev(band[3, ]))))
      graphics::polygon(edge, col = grDevices::adjustcolor(colours[sla], 0.2), border = NA)
      graphics::lines(axes$year, band[2, ], col = colours[sla], lwd = 2)
    }
    graphics::legend("topleft", legend = axes$sla, col = colours, lwd = 2, bty = "n")
  }
  invisible(x)
}
