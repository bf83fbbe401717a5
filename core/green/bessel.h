#ifndef BAE_GREEN_BESSEL_H
#define BAE_GREEN_BESSEL_H

/* values[n] = e⁻ˣ Iₙ(x) for n < count, at any x > 0. libm has no modified Bessel functions. */
void bessel_scaled(double x, int count, double *values);

/* The same for one order n. */
double bessel_scaled_one(double x, int n);

#endif
