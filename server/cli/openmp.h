/* The OpenMP settings that bae needs. libgomp reads them only as it loads. */
#ifndef BAE_CLI_OPENMP_H
#define BAE_CLI_OPENMP_H

/* Starts the program over if they have to change. If it cannot, it returns, and the program goes on as it is. */
void openmp_settle(char **argv);

#endif
