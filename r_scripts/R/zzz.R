# R runs this once, in the package's folder, while it installs the package. So the
# package remembers the command of the clone or the Python environment that it came
# from. A place that has no command now is forgotten: it may be a temporary folder.
cmmc_note_origin(getwd())
cmmc_origin$places <- cmmc_programs(cmmc_origin$places)
