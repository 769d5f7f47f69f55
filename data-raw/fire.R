# Writes data/fire.rda: the figures of Table 1 in Flores and Garrido (2001).
fire <- data.frame(
  floor_space = c(
    281.5,
    750,
    1375,
    2375,
    4000,
    6250,
    8750,
    12500,
    20000,
    37500,
    67500,
    90000,
    97500
  ),
  small = c(56L, 64L, 54L, 68L, 46L, 41L, 33L, 37L, 46L, 53L, 66L, 46L, 83L),
  claims = c(68L, 75L, 67L, 79L, 56L, 46L, 42L, 45L, 53L, 55L, 70L, 50L, 93L)
)
save(fire, file = "data/fire.rda", compress = "xz")
