void R_init_risklogit_extendr(void *dll);
void register_extendr_panic_hook(void);

// R looks for this symbol; calling into Rust from it also keeps the linker
// from dropping the static library.
void R_init_risklogit(void *dll) {
  // A panic becomes an R error. The hook keeps Rust from also writing it to
  // stderr, past R's console, unless EXTENDR_BACKTRACE is 1.
  register_extendr_panic_hook();
  R_init_risklogit_extendr(dll);
}
