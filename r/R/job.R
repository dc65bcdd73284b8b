# Turns a job, its data frames and its rule functions into the files that the command reads.

quoted <- function(texts) {
  one <- function(text) gsub("<\\/", "</", jsonlite::toJSON(text, auto_unbox = TRUE), fixed = TRUE)
  vapply(texts, one, "", USE.NAMES = FALSE)
}

# R has no lone values, so a vector of one is taken for one, unless it is in I() or in a list().
toml_value <- function(value) {
  if (is.list(value) && !is.null(names(value))) return(paste0("{ ", paste(toml_lines(value), collapse = ", "), " }"))
  if (is.matrix(value)) value <- lapply(seq_len(nrow(value)), function(row) I(value[row, ]))
  if (!is.list(value) && anyNA(value)) stop("a job cannot hold NA, except in a data frame", call. = FALSE)
  texts <- if (is.list(value)) {
    vapply(value, toml_value, "")
  } else if (is.numeric(value)) {
    number_text(value)
  } else if (is.logical(value)) {
    tolower(value)
  } else {
    quoted(as.character(value))
  }
  is_lone <- length(value) == 1 && !is.list(value) && !inherits(value, "AsIs")
  if (is_lone) texts else paste0("[", paste(texts, collapse = ", "), "]")
}

toml_lines <- function(keys) {
  keys <- Filter(Negate(is.null), keys)
  sprintf("%s = %s", quoted(names(keys)), vapply(keys, toml_value, ""))
}

# Gives a function that writes a file into `folder`. Each is named by its checksum, so a repeated call resumes its run.
file_writer <- function(folder, prefix) {
  written <- character()
  function(lines, ending) {
    if (missing(lines)) return(written)
    draft <- tempfile()
    on.exit(unlink(draft))
    writeLines(lines, draft, useBytes = TRUE)
    name <- paste0(prefix, "-", substr(tools::md5sum(draft), 1, 12), ending)
    if (!file.copy(draft, file.path(folder, name), overwrite = TRUE)) stop("cannot write into ", folder, call. = FALSE)
    written <<- c(written, file.path(folder, name))
    name
  }
}

with_files_for_data <- function(value, write) {
  if (!is.list(value)) return(value)
  if (!is.data.frame(value)) return(lapply(value, with_files_for_data, write))
  write(utils::capture.output(utils::write.csv(value, row.names = FALSE)), ".csv")
}

sla_keys <- function(name, given, write) {
  keys <- c(list(name = name), if (is.list(given)) given else list(rule = given))
  if (!is.function(keys$rule)) return(keys)
  script <- rule_script(keys$rule)
  if (is.null(keys$description)) keys$description <- rule_description(script)
  command <- c("Rscript", "--no-init-file", write(enc2utf8(script), ".R"))
  utils::modifyList(keys, list(rule = "external", command = command, protocol = 2))
}

job_lines <- function(job, slas, write) {
  if (length(slas) > 0 && (!is.list(slas) || is.null(names(slas)) || any(names(slas) == ""))) {
    stop("name each SLA, as in slas = list(mine = my_rule)", call. = FALSE)
  }
  added <- unname(Map(sla_keys, names(slas), slas, list(write)[length(slas) > 0]))
  if (is.list(job)) {
    job$sla <- c(job[["sla"]], added)
    return(enc2utf8(toml_lines(with_files_for_data(Filter(length, job), write))))
  }
  if (!file.exists(job)) stop("there is no job file ", job, "; new_job() writes one", call. = FALSE)
  # The file's own lines keep their numbers, for the sake of messages.
  c(readLines(job, warn = FALSE), unlist(lapply(added, function(keys) enc2utf8(c("[[sla]]", toml_lines(keys))))))
}

call_on_job <- function(command, job, slas, options) {
  if (!is.list(job) && length(slas) == 0) return(call_command(c(command, flags(options), "--", path.expand(job))))
  # A job's paths are relative to its folder, so the files go there.
  folder <- if (is.list(job)) "." else dirname(job)
  write <- file_writer(folder, ".strikelimit")
  on.exit(unlink(write()))
  path <- file.path(folder, write(job_lines(job, slas, write), ".toml"))
  rename <- function(lines) gsub(path, if (is.list(job)) "the job" else job, lines, fixed = TRUE)
  call_command(c(command, flags(options), "--", path), rename)
}

write_job <- function(job, path, slas = list()) {
  if (file.exists(path)) stop(path, " exists already; choose another name", call. = FALSE)
  if (!is.list(job) && normalizePath(dirname(job)) != normalizePath(dirname(path))) {
    stop("write the job into the folder of ", job, ", as its paths are relative to that", call. = FALSE)
  }
  write <- file_writer(dirname(path), tools::file_path_sans_ext(basename(path)))
  writeLines(job_lines(job, slas, write), path, useBytes = TRUE)
  invisible(path)
}
