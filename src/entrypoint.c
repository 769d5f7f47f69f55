// R looks for this symbol; calling into Rust from it also keeps the linker
// from dropping the static library.
void R_init_risklogit_extendr(void *dll);

void R_init_risklogit(void *dll) { R_init_risklogit_extendr(dll); }
