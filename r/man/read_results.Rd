\name{read_results}
\alias{read_results}
\alias{replicates}
\alias{report}
\alias{as.data.frame.strikelimit_results}
\alias{plot.strikelimit_results}
\alias{summary.strikelimit_results}
\title{Tables, Figures and Reports of Results}
\description{
\code{read_results} opens an archive, wherever it was made. \code{summary} shows its tables and verdicts, and
\code{as.data.frame} gives them with one number to a row. \code{replicates} gives every value of one variable.
\code{plot} draws each rule's median and 90\% band, and \code{report} writes an HTML page.
}
\usage{
read_results(path)
replicates(results, variable, ...)
report(results, output = NULL, ...)
\method{summary}{strikelimit_results}(object, ...)
\method{as.data.frame}{strikelimit_results}(x, row.names = NULL, optional = FALSE, ...)
\method{plot}{strikelimit_results}(x, variable = "abundance_1plus", trial = NULL, ...)
}
\arguments{
\item{path}{An archive.}
\item{results, object, x}{What \code{\link{run}} or \code{read_results} gave.}
\item{variable}{A variable of the archive, such as \code{"catch"}.}
\item{output}{The page to write. By default it goes beside the archive.}
\item{trial}{The trial to draw. By default it is the first.}
\item{row.names, optional}{Not used.}
\item{...}{For \code{replicates}, one place on any axes, such as \code{trial = "1a"}. For \code{plot}, graphical
  parameters. Otherwise the command's options, such as \code{percentiles = c(5, 50)}.}
}
\value{\code{as.data.frame} and \code{replicates} give data frames, and \code{report} the page's path.}
