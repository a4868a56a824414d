/* Clopper and Pearson's one-sided bound: the share at which so few bad draws have a chance of 5%.
 * It is for draws with replacement, and so errs on the safe side here. */
#include "jobs/verify/audit.h"

#include <math.h>

static double log_factorial(double n)
{
    int sign;
    return lgamma_r(n + 1, &sign);
}

/* The chance of at most `bad` in `drawn`, for a share above bad / drawn, where the terms fall. */
static double binomial_tail(uint64_t bad, uint64_t drawn, double share)
{
    const double k = (double)bad, n = (double)drawn;
    double term = exp(log_factorial(n) - log_factorial(k) - log_factorial(n - k) + k * log(share) +
                      (n - k) * log1p(-share));
    double sum = term;
    for (uint64_t i = bad; i > 0 && term > 1e-12 * sum; i--) {
        term *= (double)i * (1 - share) / ((double)(drawn - i + 1) * share);
        sum += term;
    }
    return sum;
}

double confidence_bound(uint64_t bad, uint64_t drawn, uint64_t population)
{
    if (bad == drawn)
        return 1;
    double low = (double)bad / (double)drawn, high = 1;
    for (int i = 0; i < 50; i++) {
        const double middle = (low + high) / 2;
        if (binomial_tail(bad, drawn, middle) > 0.05)
            low = middle;
        else
            high = middle;
    }
    /* At worst, all the rest are bad. */
    return fmin(high, (double)(bad + population - drawn) / (double)population);
}
