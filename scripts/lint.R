# Run lintr on every R file of the project. Exits with status 1 on any finding.

files <- list.files(
  c("r_scripts", "scripts", "tests", "benchmarks"), "[.]R$",
  recursive = TRUE, full.names = TRUE
)

# The package's scripts call one another, so lintr needs to see their definitions.
programs <- c("install.R", "verify.R", "verify_comparison.R", "zzz.R")
for (file in files[startsWith(files, "r_scripts") & !basename(files) %in% programs]) {
  source(file)
}

width <- lintr::line_length_linter(88)
linters <- lintr::linters_with_defaults(line_length_linter = width)
# These two differ between lintr's releases.
linters <- linters[!names(linters) %in% c("indentation_linter", "return_linter")]
findings <- unlist(lapply(files, lintr::lint, linters = linters), recursive = FALSE)
for (finding in findings) print(finding)
quit(status = as.integer(length(findings) > 0))
