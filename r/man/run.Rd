\name{run}
\alias{run}
\alias{check}
\alias{limit}
\alias{tune}
\alias{optimise}
\alias{write_job}
\title{Run Trials of Strike Limit Algorithms}
\description{
\code{run} simulates a job's trials. \code{check} says what it can without running them.
\code{limit} applies the rules to the job's real history. \code{tune} finds the value of one parameter that
meets a target, and \code{optimise} searches several. \code{write_job} writes a job out with its data frames
and rules, as for a cluster.
}
\usage{
run(job, output = NULL, ..., slas = list())
check(job, ..., slas = list())
limit(job, ..., slas = list())
tune(job, ..., slas = list())
optimise(job, output = "optimised.h5", ..., slas = list())
write_job(job, path, slas = list())
}
\arguments{
\item{job}{A job file, or a list with the same keys. In a list, a data frame can stand for a data file.
  Put a vector of one in \code{I()} where the job needs a list.}
\item{output}{The archive to write. By default it is named after the job.}
\item{...}{The command's options, such as \code{replicates = 100}, \code{force = TRUE},
  \code{set = list(stock.msyr = 0.01)} or \code{vary = list(share = c(0, 0.03))}.}
\item{slas}{Rules to add, by name. Each is a function, a built-in rule's name, or a list of an SLA's keys whose \code{rule} may be one.}
\item{path}{The job file to write. Its data and rules go beside it.}
}
\details{
A rule takes one list, and gives the yearly limit. That list has \code{year}, \code{catches}, \code{surveys}
(a data frame of \code{year}, \code{estimate} and \code{cv}), \code{need}, \code{previous_limit} and
\code{parameters}. The rule runs in one R process for each core, with copies of the variables and functions that it
names. It must keep nothing from one call to the next.

After an interrupt, the same call resumes the run.
}
\value{
\code{run} gives \link[=read_results]{results}, and \code{limit} a data frame. \code{check}, \code{tune} and
\code{optimise} give lists; the last has the winner's fresh run as \code{results}. \code{write_job} gives its path.
}
\examples{
if (!inherits(try(find_binary(), silent = TRUE), "try-error")) {
  job <- new_job("fin-trials", tempfile(fileext = ".toml"))
  mine <- function(seen) 0.01 * tail(seen$surveys$estimate, 1)
  summary(run(job, tempfile(fileext = ".h5"), replicates = 10, slas = list(mine = mine)))
}
}
