# Draws one trial's abundance under each SLA. Needs the package ncdf4.
#   Rscript plot.R ARCHIVE.h5 FIGURE.pdf [TRIAL]

arguments <- commandArgs(trailingOnly = TRUE)
if (!length(arguments) %in% 2:3) stop("usage: Rscript plot.R ARCHIVE.h5 FIGURE.pdf [TRIAL]")
archive <- ncdf4::nc_open(arguments[1])
trials <- archive$dim$trial$vals
slas <- archive$dim$sla$vals
years <- archive$dim$year$vals
trial <- if (length(arguments) == 3) match(arguments[3], trials) else 1
if (is.na(trial)) stop("the trials are: ", paste(trials, collapse = ", "))

# R sees the axes in reverse: year, replicate, sla, trial.
abundance <- ncdf4::ncvar_get(archive, "abundance_1plus", start = c(1, 1, 1, trial),
                              count = c(-1, -1, -1, 1), collapse_degen = FALSE)
bands <- apply(abundance, c(1, 3), quantile, probs = c(0.05, 0.5, 0.95), na.rm = TRUE)

pdf(arguments[2], width = 7, height = 5)
colours <- rep_len(palette.colors()[-1], length(slas))
plot(range(years), c(0, max(bands, na.rm = TRUE)), type = "n", main = paste("Trial", trials[trial]),
     xlab = "Year", ylab = "1+ animals: median and 90% band")
for (sla in seq_along(slas)) {
  edge <- na.omit(cbind(c(years, rev(years)), c(bands[1, , sla], rev(bands[3, , sla]))))
  polygon(edge, col = adjustcolor(colours[sla], 0.2), border = NA)
  lines(years, bands[2, , sla], col = colours[sla], lwd = 2)
}
legend("topleft", legend = slas, col = colours, lwd = 2, bty = "n")
invisible(dev.off())
