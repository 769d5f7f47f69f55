# The format of saved fits, bins and cards. To change what one of them holds, raise the version, add
# a function to each list of migrations, and save new fixtures with the scripts in data-raw.

format_version <- 3L

# Element i of `migrations` turns an object of format i into one of format i + 1.
migrate <- function(x, migrations, what) {
  if (x$format_version > format_version) {
    abort("unavailable", what, " saved by a later version of risklogit: update the package.")
  }
  while (x$format_version < format_version) {
    x <- replace(migrations[[x$format_version]](x), "format_version", x$format_version + 1L)
  }
  x
}
