# Runs the command, and turns its log into messages, warnings and errors.

find_binary <- function() {
  found <- unname(Sys.which(path.expand(getOption("strikelimit.binary", Sys.getenv("STRIKELIMIT", "strikelimit")))))
  if (found == "") {
    stop("cannot find the strikelimit command. Install its wheel with pip, or build it as its README says. ",
         "If it is not on the PATH, set options(strikelimit.binary = \"/path/to/strikelimit\")", call. = FALSE)
  }
  found
}

# The shortest text that gives each number back. Whole numbers have no exponent, as counts must not.
number_text <- function(numbers) {
  short <- sprintf(ifelse(numbers == round(numbers) & abs(numbers) < 1e15, "%.0f", "%.15g"), as.double(numbers))
  ifelse(as.numeric(short) == numbers, short, sprintf("%.17g", as.double(numbers)))
}

option_text <- function(value) {
  if (is.logical(value)) value <- tolower(value)
  paste(if (is.numeric(value)) number_text(value) else value, collapse = ",")
}

# A named list, as for `set` and `vary`, repeats its option for each name.
flags <- function(options) {
  if (length(options) > 0 && (is.null(names(options)) || any(names(options) == ""))) {
    stop("name each further argument, as in replicates = 100", call. = FALSE)
  }
  flag <- function(name, value) {
    start <- paste0("--", gsub("_", "-", name, fixed = TRUE))
    if (is.null(value) || isFALSE(value)) return(character())
    if (isTRUE(value)) return(start)
    if (!name %in% c("set", "vary")) return(paste0(start, "=", option_text(value)))
    paste0(start, "=", names(value), "=", vapply(value, if (name == "set") toml_value else option_text, ""))
  }
  unlist(Map(flag, names(options), options), use.names = FALSE)
}

whole_lines <- function(path) {
  if (!file.exists(path)) return(character())
  bytes <- readBin(path, "raw", file.size(path))
  text <- rawToChar(bytes[seq_len(max(0, which(bytes == as.raw(10))))])
  Encoding(text) <- "UTF-8"
  strsplit(text, "\n", fixed = TRUE)[[1]]
}

pass_on <- function(line) {
  if (startsWith(line, "warning: ")) warning(sub("^warning: ", "", line), call. = FALSE) else message(line)
}

# Gives the lines that the command prints. It runs in the background, so that R can be interrupted.
call_command <- function(words, rename = identity) {
  folder <- tempfile()
  dir.create(folder)
  files <- lapply(c(out = "out", log = "log", pid = "pid", status = "status"), function(name) file.path(folder, name))
  has_ended <- function() length(whole_lines(files$status)) > 0
  # A rule's process must be of this R, and find the packages that this one can.
  env <- c(paste0("PATH=", R.home("bin"), ":", Sys.getenv("PATH")),
           paste0("R_LIBS=", paste(.libPaths(), collapse = ":")))
  command <- paste(shQuote(c("env", env, find_binary(), words)), collapse = " ")
  script <- do.call(sprintf, c("%s >%s 2>%s & echo $! >%s; wait $!; echo $? >%s", command, lapply(files, shQuote)))
  system(paste0("(", script, ")"), wait = FALSE)
  on.exit({
    # The command saves its work on this signal, so the same call resumes.
    if (!has_ended()) tools::pskill(as.integer(whole_lines(files$pid)), tools::SIGTERM)
    while (!has_ended()) Sys.sleep(0.02)
    unlink(folder, recursive = TRUE)
  })
  shown <- 0
  repeat {
    is_last <- has_ended()
    log <- rename(whole_lines(files$log))
    is_error <- cumsum(startsWith(log, "error: ")) > 0
    for (line in log[seq_along(log) > shown & !is_error]) pass_on(line)
    shown <- length(log)
    if (is_last) break
    Sys.sleep(0.05)
  }
  status <- as.integer(whole_lines(files$status))
  if (status != 0) {
    why <- if (any(is_error)) paste(log[is_error], collapse = "\n") else paste("strikelimit ended with status", status)
    # The command's advice is for a shell, and the job that it would rerun may be gone.
    why <- gsub("add --force", "add force = TRUE", sub("\nTo rerun it alone: [^\n]*", "", why), fixed = TRUE)
    stop(errorCondition(sub("^error: ", "", why), status = status, class = "strikelimit_error"))
  }
  whole_lines(files$out)
}
