"""The reoptimization experiments of Fugaro's thesis, section 3.3."""
