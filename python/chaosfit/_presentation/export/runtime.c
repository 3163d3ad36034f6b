#include <math.h>

/* An instruction is an operation, its target, two tables, a count, and so many arguments. An
 * argument k is register k, or if negative data[-1 - k]. A table is its two sizes, then its rows. */
enum {
    END, DO_RESULT, DO_SLOPE, DO_CHAIN, DO_WHERE, DO_DOT, DO_PRODUCTS, DO_MATERN, DO_CAUCHY,
    DO_CHEBYSHEV, DO_ADD, DO_SUBTRACT, DO_MULTIPLY, DO_DIVIDE, DO_NEGATIVE, DO_POWER, DO_REMAINDER,
    DO_MINIMUM, DO_MAXIMUM, DO_LESS, DO_LESS_EQUAL, DO_GREATER, DO_GREATER_EQUAL, DO_EQUAL,
    DO_NOT_EQUAL, DO_LOGICAL_AND, DO_LOGICAL_OR, DO_LOGICAL_NOT, DO_SIGN, DO_HEAVISIDE, DO_ABSOLUTE,
    DO_FLOOR, DO_CEIL, DO_RINT, DO_SQRT, DO_CBRT, DO_HYPOT, DO_EXP, DO_EXPM1, DO_LOG, DO_LOG2,
    DO_LOG10, DO_LOG1P, DO_SIN, DO_COS, DO_TAN, DO_ARCSIN, DO_ARCCOS, DO_ARCTAN, DO_ARCTAN2,
    DO_SINH, DO_COSH, DO_TANH, DO_ARCSINH, DO_ARCCOSH, DO_ARCTANH, DO_ERF, DO_ERFC, DO_GAMMA,
    DO_GAMMALN, DO_CURVE
};

static double dot(const double *u, const double *weights)
{
    double total = 0.0;
    for (int k = 0; k < (int)weights[0]; k++) total += weights[2 + k] * u[k];
    return total;
}

/* These three give a weighted sum over the rows of a table, and add its slopes in u to any g. */

/* A row lists the arguments to multiply. */
static double products(const double *u, const double *table, const double *weights, double *g)
{
    const int rows = (int)table[0], width = (int)table[1];
    const double *row = table + 2;
    double total = 0.0;
    for (int r = 0; r < rows; r++, row += width) {
        double term = weights[2 + r];
        for (int j = 0; j < width; j++) {
            if (g) {
                double others = term;
                for (int k = j + 1; k < width; k++) others *= u[(int)row[k]];
                g[(int)row[j]] += others;
            }
            term *= u[(int)row[j]];
        }
        total += term;
    }
    return total;
}

/* Matern's kernel of order 5/2, between u and each row. Further weights are of its slopes. */
static double matern(const double *u, const double *table, const double *weights, double *g)
{
    const int rows = (int)table[0], width = (int)table[1];
    const int leans = (int)weights[1] - 1;
    const double *row = table + 2, *own = weights + 2;
    double total = 0.0;
    for (int r = 0; r < rows; r++, row += width, own += 1 + leans) {
        double square = 0.0, along = 0.0;
        for (int j = 0; j < width; j++) square += (u[j] - row[j]) * (u[j] - row[j]);
        for (int j = 0; j < leans; j++) along += own[1 + j] * (u[j] - row[j]);
        const double distance = sqrt(5.0 * square), decay = exp(-distance);
        const double rise = 5.0 / 3.0 * (1.0 + distance) * decay;
        const double pull = -own[0] * rise - 25.0 / 3.0 * along * decay;
        total += (1.0 + distance + distance * distance / 3.0) * own[0] * decay + along * rise;
        for (int j = 0; g && j < width; j++) g[j] += pull * (u[j] - row[j]);
        for (int j = 0; g && j < leans; j++) g[j] += rise * own[1 + j];
    }
    return total;
}

/* For each coordinate, a factor of a constant plus a Cauchy kernel. Its share follows in u. */
static double cauchy(const double *u, const double *table, const double *weights, double *g)
{
    const int rows = (int)table[0], width = (int)table[1];
    const double *row = table + 2, *shares = u + width;
    double total = 0.0;
    for (int r = 0; r < rows; r++, row += width) {
        double term = weights[2 + r];
        for (int j = 0; j < width; j++) {
            const double square = (u[j] - row[j]) * (u[j] - row[j]);
            term *= 1.0 - shares[j] * square / (1.0 + square);
        }
        total += term;
        for (int j = 0; g && j < width; j++) {
            const double gap = u[j] - row[j], whole = 1.0 + gap * gap;
            g[j] -= 2.0 * term * shares[j] * gap / (whole * (whole - shares[j] * gap * gap));
        }
    }
    return total;
}

/* The series of the panel that holds t, by Clenshaw's recurrence. */
static double chebyshev(double t, const double *panels, const double *series)
{
    const int width = (int)series[1];
    int first = 0, last = (int)panels[0] - 1;
    while (first < last) {
        const int middle = (first + last) / 2;
        if (panels[3 + 2 * middle] < t) first = middle + 1;
        else last = middle;
    }
    const double start = panels[2 + 2 * first], end = panels[3 + 2 * first];
    const double s = (2.0 * t - start - end) / (end - start), *row = series + 2 + width * first;
    double next = 0.0, later = 0.0;
    for (int k = width - 1; k > 0; k--) {
        const double now = row[k] + 2.0 * s * next - later;
        later = next;
        next = now;
    }
    return row[0] + s * next - later;
}

/* A row is an ordinate's centre and shapes. u has the modes, and then perhaps their slopes. */
static void curve(const double *u, int count, const double *table, const double *bounds,
                  int defined, double *out)
{
    const int rows = (int)table[0], modes = (int)table[1] - 1;
    const double *row = table + 2, low = bounds[2], high = bounds[3];
    for (int r = 0; r < rows; r++, row += 1 + modes) {
        double value = 0.0, slope = 0.0;
        for (int j = 0; j < modes; j++) value += u[j] * row[1 + j];
        for (int j = modes; j < count; j++) slope += u[j] * row[1 + j - modes];
        value += row[0];
        if (!defined || !isfinite(value) || !isfinite(slope)) out[r] = NAN;
        else if (count > modes) out[r] = value > low && value < high ? slope : 0.0;
        else out[r] = value < low ? low : value > high ? high : value;
    }
}

/* With the sign of b. */
static double modulo(double a, double b)
{
    const double rest = fmod(a, b);
    return rest != 0.0 && (rest < 0.0) != (b < 0.0) ? rest + b : rest;
}

static void run(const int *code, const double *data, const double *x, double *out, int with_slopes)
{
    double v[REGISTERS], u[ARGUMENTS] = {0.0}, taken[ARGUMENTS] = {0.0};
    double *const g = with_slopes ? taken : 0;
    int defined = 1;
    for (int k = 0; k < INPUTS; k++) {
        v[k] = x[k];
        defined = defined && isfinite(x[k]);
    }
    for (; code[0] != END; code += 5 + code[4]) {
        const double *first = data + code[2], *second = data + code[3];
        const int is_block = code[0] >= DO_PRODUCTS && code[0] <= DO_CAUCHY;
        for (int k = 0; k < code[4]; k++) {
            u[k] = code[5 + k] < 0 ? data[-1 - code[5 + k]] : v[code[5 + k]];
            if (is_block) taken[k] = 0.0;
        }
        const double a = u[0], b = u[1];
        double r = NAN;
        switch (code[0]) {
        case DO_RESULT: out[code[1]] = defined && isfinite(a) && isfinite(b) ? a : r; continue;
        case DO_CURVE: curve(u, code[4], first, second, defined, out + code[1]); continue;
        case DO_SLOPE: r = taken[(int)b]; break;
        case DO_CHAIN: r = a == 0.0 || b == 0.0 ? 0.0 : a * b; break;
        case DO_WHERE: r = a != 0.0 ? b : u[2]; break;
        case DO_DOT: r = dot(u, first); break;
        case DO_PRODUCTS: r = products(u, first, second, g); break;
        case DO_MATERN: r = matern(u, first, second, g); break;
        case DO_CAUCHY: r = cauchy(u, first, second, g); break;
        case DO_CHEBYSHEV: r = chebyshev(a, first, second); break;
        case DO_ADD: r = a + b; break;
        case DO_SUBTRACT: r = a - b; break;
        case DO_MULTIPLY: r = a * b; break;
        case DO_DIVIDE: r = a / b; break;
        case DO_NEGATIVE: r = -a; break;
        case DO_POWER: r = pow(a, b); break;
        case DO_REMAINDER: r = modulo(a, b); break;
        case DO_MINIMUM: r = a <= b || isnan(a) ? a : b; break;
        case DO_MAXIMUM: r = a >= b || isnan(a) ? a : b; break;
        case DO_LESS: r = a < b; break;
        case DO_LESS_EQUAL: r = a <= b; break;
        case DO_GREATER: r = a > b; break;
        case DO_GREATER_EQUAL: r = a >= b; break;
        case DO_EQUAL: r = a == b; break;
        case DO_NOT_EQUAL: r = a != b; break;
        case DO_LOGICAL_AND: r = a != 0.0 && b != 0.0; break;
        case DO_LOGICAL_OR: r = a != 0.0 || b != 0.0; break;
        case DO_LOGICAL_NOT: r = a == 0.0; break;
        case DO_SIGN: r = a > 0.0 ? 1.0 : a < 0.0 ? -1.0 : a; break;
        case DO_HEAVISIDE: r = a > 0.0 ? 1.0 : a < 0.0 ? 0.0 : a == 0.0 ? b : a; break;
        case DO_ABSOLUTE: r = fabs(a); break;
        case DO_FLOOR: r = floor(a); break;
        case DO_CEIL: r = ceil(a); break;
        case DO_RINT: r = rint(a); break;
        case DO_SQRT: r = sqrt(a); break;
        case DO_CBRT: r = cbrt(a); break;
        case DO_HYPOT: r = hypot(a, b); break;
        case DO_EXP: r = exp(a); break;
        case DO_EXPM1: r = expm1(a); break;
        case DO_LOG: r = log(a); break;
        case DO_LOG2: r = log2(a); break;
        case DO_LOG10: r = log10(a); break;
        case DO_LOG1P: r = log1p(a); break;
        case DO_SIN: r = sin(a); break;
        case DO_COS: r = cos(a); break;
        case DO_TAN: r = tan(a); break;
        case DO_ARCSIN: r = asin(a); break;
        case DO_ARCCOS: r = acos(a); break;
        case DO_ARCTAN: r = atan(a); break;
        case DO_ARCTAN2: r = atan2(a, b); break;
        case DO_SINH: r = sinh(a); break;
        case DO_COSH: r = cosh(a); break;
        case DO_TANH: r = tanh(a); break;
        case DO_ARCSINH: r = asinh(a); break;
        case DO_ARCCOSH: r = acosh(a); break;
        case DO_ARCTANH: r = atanh(a); break;
        case DO_ERF: r = erf(a); break;
        case DO_ERFC: r = erfc(a); break;
        case DO_GAMMA: r = tgamma(a); break;
        case DO_GAMMALN: r = lgamma(a); break;
        }
        v[code[1]] = r;
    }
}
