# Writes a function, with all that it uses, as a script that the command can run and an archive can keep.

as_code <- function(value) {
  exactly <- c("keepNA", "keepInteger", "niceNames", "showAttributes", "digits17")
  paste(deparse(value, control = exactly), collapse = "\n")
}

# What cannot be written as code, such as a fitted model, is kept as its bytes.
value_code <- function(value) {
  code <- as_code(value)
  if (identical(tryCatch(eval(str2lang(code), baseenv()), error = function(why) NULL), value)) return(code)
  sprintf("unserialize(jsonlite::base64_dec(\"%s\"))", gsub("\n", "", jsonlite::base64_enc(serialize(value, NULL))))
}

home_of <- function(name, place) {
  while (!identical(place, emptyenv()) && !exists(name, place, inherits = FALSE)) place <- parent.env(place)
  place
}

is_of_package <- function(place) {
  isNamespace(place) || identical(place, baseenv()) || grepl("^(package|imports):", environmentName(place))
}

# Code that gives the function again. `callers` are those that are being written, which it may call in turn.
function_code <- function(rule, callers = list()) {
  if (is.primitive(rule) || is_of_package(environment(rule))) return(value_code(rule))
  used <- unique(unlist(lapply(c(as.list(formals(rule)), body(rule)), all.names)))
  lines <- character()
  for (name in setdiff(used, c(names(formals(rule)), "", "..."))) {
    home <- home_of(name, environment(rule))
    if (identical(home, emptyenv())) next
    if (is_of_package(home)) {
      package <- sub("^package:", "", environmentName(home))
      if (package != "base") lines <- c(lines, sprintf("library(%s)", package))
      next
    }
    value <- get(name, home)
    if (any(vapply(callers, identical, NA, value))) next
    code <- if (is.function(value)) function_code(value, c(callers, value)) else value_code(value)
    lines <- c(lines, paste(deparse(as.name(name), backtick = TRUE), "<-", code))
  }
  paste(c("local({", unique(lines), as_code(utils::removeSource(rule)), "})"), collapse = "\n")
}

# The template of a rule, with this function in place of its own.
rule_script <- function(rule) {
  path <- tempfile(fileext = ".R")
  on.exit(unlink(path))
  call_command(c("new", "rule.R", "--quiet", "-o", path))
  template <- readLines(path)
  code <- function_code(rule)
  if (grepl("<<-", code, fixed = TRUE)) {
    warning("the rule uses <<-; it must keep nothing from one call to the next, as replicates share a process",
            call. = FALSE)
  }
  c(paste("strike_limit <-", code), template[grep("^# ---- The rest", template):length(template)])
}

# What the archive says of a rule, and so of what `verify` will need.
rule_description <- function(script) {
  found <- unlist(regmatches(script, gregexpr("(?<=library\\()[\\w.]+|[\\w.]+(?=::)", script, perl = TRUE)))
  packages <- setdiff(found, c("base", "stats", "utils", "methods"))
  sprintf("An R function, kept as code. To verify it takes R and these packages, which are not kept: %s.",
          paste(packages, collapse = ", "))
}
