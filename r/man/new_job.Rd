\name{new_job}
\alias{new_job}
\alias{find_binary}
\title{Start a Job, or Find the Command}
\description{
\code{new_job} writes one of the bundled jobs, to edit or to run. \code{find_binary} finds the command: by the option
\code{strikelimit.binary}, else by the variable \env{STRIKELIMIT}, else on the \env{PATH}.
}
\usage{
new_job(name, path = paste0(name, ".toml"))
find_binary()
}
\arguments{
\item{name}{A bundled job, such as \code{"type3"} or \code{"case-study"}.}
\item{path}{The file to write.}
}
\value{A path.}
