#include "binding.h"

#include <math.h>

size_t deliver(size_t count, const double *values, double *out, bool add) {
    for (size_t i = 0; i < count; i++) {
        if (isnan(values[i]))
            return i;
    }
    for (size_t i = 0; i < count; i++)
        out[i] = add ? out[i] + values[i] : values[i];
    return count;
}
