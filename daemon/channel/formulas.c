#include "daemon/channel/formulas.h"

#include <cerf.h>
#include <math.h>

/* e^a erfc(x), given also a - x^2, since e^a alone overflows long before the product does. */
static double grown_erfc(double a, double x, double a_less_x_squared)
{
    return x > 0 ? exp(a_less_x_squared) * erfcx(x) : exp(a) * erfc(x);
}

static double sphere(const struct physics *physics, double time_s)
{
    const double diffusion = physics->diffusion_um2_s, radius = physics->radius_um;
    const double u = (physics->distance_um - radius) / sqrt(4 * diffusion * time_s);
    if (physics->degradation_per_s == 0 && physics->reaction_rate_um_s == 0)
        return radius / physics->distance_um * erfc(u);
    const double g = sqrt(physics->degradation_per_s * time_s),
                 m = sqrt(physics->degradation_per_s / diffusion);
    const double exponent = -u * u - g * g;
    const double early = grown_erfc(-2 * u * g, u - g, exponent),
                 late = grown_erfc(2 * u * g, u + g, exponent);
    if (physics->reaction_rate_um_s == 0)
        return radius / physics->distance_um * (early + late) / 2;
    /* At alpha = m two poles cancel, so there it is the mean of both sides. */
    const double exact = physics->reaction_rate_um_s / diffusion + 1 / radius;
    const double aside = fabs(exact - m) < 1e-5 * exact ? 1e-4 : 0;
    double sum = 0;
    for (int side = -1; side <= 1; side += 2) {
        const double alpha = exact * (1 + side * aside);
        sum += early / (2 * (alpha + m)) + late / (2 * (alpha - m)) -
               alpha / (alpha + m) / (alpha - m) * exp(exponent) *
                   erfcx(u + alpha * sqrt(diffusion * time_s));
    }
    return radius * physics->reaction_rate_um_s / (physics->distance_um * diffusion) * sum / 2;
}

static double line(const struct physics *physics, double time_s)
{
    const double diffusion = physics->diffusion_um2_s, distance = physics->distance_um,
                 flow = physics->flow_um_s;
    const double loss = 4 * diffusion * physics->degradation_per_s,
                 speed = sqrt(flow * flow + loss);
    const double spread = sqrt(4 * diffusion * time_s),
                 behind = (distance - flow * time_s) / spread;
    const double exponent = -behind * behind - physics->degradation_per_s * time_s;
    const double flow_less_speed = flow > 0 ? -loss / (flow + speed) : flow - speed;
    return (grown_erfc(flow_less_speed * distance / (2 * diffusion),
                       (distance - speed * time_s) / spread, exponent) +
            exp(exponent) * erfcx((distance + speed * time_s) / spread)) /
           2;
}

static double passive(const struct physics *physics, double time_s)
{
    const double spread = sqrt(4 * physics->diffusion_um2_s * time_s),
                 a = physics->radius_um / spread;
    const double r =
        fmax(fabs(physics->distance_um - physics->flow_um_s * time_s) / spread, 1e-150);
    const double survival = exp(-physics->degradation_per_s * time_s);
    /* For a sphere much smaller than the cloud the closed form cancels to nothing. */
    if (a < 0.01)
        return survival * 2 * M_2_SQRTPI / 3 * a * a * a * exp(-r * r) *
               (1 + a * a * (2 * r * r - 3) / 5);
    return survival * ((erfc(r - a) - erfc(r + a)) / 2 +
                       M_2_SQRTPI / (4 * r) * exp(-(a - r) * (a - r)) * expm1(-4 * a * r));
}

double formula_response(const struct physics *physics, double time_s)
{
    if (time_s <= 0)
        return 0;
    const double response = (physics->geometry == GEOMETRY_LINE      ? line
                             : physics->geometry == GEOMETRY_PASSIVE ? passive
                                                                     : sphere)(physics, time_s);
    return fmin(fmax(response, 0), 1);
}

/* P(t) has one peak, but is 0 in doubles far from it, so the search starts at that of a point. */
double passive_peak_s(const struct physics *physics)
{
    const double diffusion = physics->diffusion_um2_s, distance = physics->distance_um;
    const double speed =
        sqrt(physics->flow_um_s * physics->flow_um_s + 4 * diffusion * physics->degradation_per_s);
    double best = distance * distance / (3 * diffusion + hypot(3 * diffusion, speed * distance));
    double highest = formula_response(physics, best), factor = 2;
    for (int step = 0; step < 200 && factor > 1 + 1e-8; step++) {
        const double later = formula_response(physics, best * factor),
                     earlier = formula_response(physics, best / factor);
        if (fmax(later, earlier) > highest)
            best *= later > earlier ? factor : 1 / factor;
        else
            factor = sqrt(factor);
        highest = fmax(highest, fmax(later, earlier));
    }
    return best;
}
