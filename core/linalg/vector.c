#include "linalg/vector.h"

#include <math.h>

double vector_norm(size_t n, const double *x) {
    double squares = vectors()->dot(n, x, x);
    if (squares > 1e-250 && squares < 1e250) {
        return sqrt(squares);
    }
    double largest = vector_largest(n, x);
    if (!(largest > 0)) {
        return largest;
    }
    squares = 0;
    for (size_t i = 0; i < n; i++) {
        squares += (x[i] / largest) * (x[i] / largest);
    }
    return largest * sqrt(squares);
}
