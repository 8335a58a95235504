\name{cmmc_command}
\alias{cmmc_command}
\alias{cmmcr}
\alias{cmmcr-package}
\title{Find the Command That cmmcr Runs}
\description{
\code{\link{cmmc_test}}, \code{\link{cmmc_compare}} and \code{\link{cmmc_screen}} each
run the command \command{cmmc-r}, a Python program, in a process of its own. This
function finds that command, or says how to install it.
}
\usage{
cmmc_command(required = TRUE)
}
\arguments{
  \item{required}{Whether a missing command is an error.}
}
\details{
It takes the first of these:
\enumerate{
  \item The program that you name with \code{options(cmmc.command = "/path/to/cmmc-r")}, or
    else in the environment variable \env{CMMC_R_COMMAND}.
  \item The command of the clone or the Python environment from whose folder
    \file{r_scripts} you installed this package.
  \item \command{cmmc-r} on the \env{PATH}.
}
To install the command, run \command{make setup} in a clone of its repository. Or give
\command{pip install} the clone, a wheel or the git URL, and then run
\command{cmmc-r install-r-packages}. \command{cmmc-r doctor} names the fix for any fault.

The command's warnings and errors become R's own, of the classes \code{cmmc_warning} and
\code{cmmc_error}.
}
\value{
The path of the program, and any further words of the option \code{cmmc.command}. It is
\code{NULL} if there is no such program and \code{required} is \code{FALSE}.
}
\examples{
cmmc_command(required = FALSE)
}
