#include "daemon/channel/formulas.h"
#include "daemon/request/channel_rules.h"
#include "tests/support/fixtures.h"
#include "tests/unit/support.h"

static double anywhere(uint64_t *seed)
{
    return pow(10, 24 * random_uniform(seed) - 12);
}

START_TEST(extreme_parameters_give_chances)
{
    uint64_t seed = _i;
    for (int trial = 0; trial < 3000; trial++) {
        struct physics physics = {.geometry = _i,
                                  .taps = 3,
                                  .interval_s = anywhere(&seed),
                                  .radius_um = anywhere(&seed),
                                  .diffusion_um2_s = anywhere(&seed),
                                  .degradation_per_s = trial % 2 * anywhere(&seed),
                                  .reaction_rate_um_s = (trial % 3 > 0) * anywhere(&seed),
                                  .flow_um_s = (trial % 5 - 2) * anywhere(&seed)};
        physics.distance_um = physics.radius_um + anywhere(&seed);
        physics.sample_time_s = _i == GEOMETRY_PASSIVE ? passive_peak_s(&physics) : 1;
        ck_assert(isfinite(physics.sample_time_s));
        double sum = 0;
        for (uint64_t tap = 0; tap < physics.taps; tap++) {
            ck_assert(tap_chance(&physics, tap) >= 0 && tap_chance(&physics, tap) <= 1);
            sum += tap_chance(&physics, tap);
        }
        ck_assert(_i == GEOMETRY_PASSIVE || sum < 1 + 1e-6);
        ck_assert(trial % 50 || share_beyond_memory(&physics) <= 1);
    }
}
END_TEST

START_TEST(the_removable_singularities_are_smooth)
{
    struct physics physics = channel_spec_of(&default_parameters).physics;
    physics.reaction_rate_um_s = 10;
    physics.degradation_per_s = pow(10 / 79.4 + 0.2, 2) * 79.4;
    const double at_pole = formula_response(&physics, 0.2);
    physics.degradation_per_s *= 1.0001;
    ck_assert_double_eq_tol(formula_response(&physics, 0.2) / at_pole, 1, 2e-4);

    physics.geometry = GEOMETRY_PASSIVE;
    physics.flow_um_s = 40;
    ck_assert_double_eq_tol(
        formula_response(&physics, 0.25) / formula_response(&physics, 0.2500001), 1, 1e-5);
}
END_TEST

/* Brownian steps, with the chance of having touched the wall between two of them. */
static bool is_absorbed(const struct physics *physics, double until_s, uint64_t *seed)
{
    enum { STEPS = 200 };
    const double step_s = until_s / STEPS, spread = sqrt(2 * physics->diffusion_um2_s * step_s);
    const bool is_line = physics->geometry == GEOMETRY_LINE;
    const double lifetime_s = -log(random_uniform(seed)) / physics->degradation_per_s;
    double place[3] = {physics->distance_um},
           gap = physics->distance_um - (is_line ? 0 : physics->radius_um);
    for (int step = 0; step < STEPS && (step + 0.5) * step_s < lifetime_s; step++) {
        const double before = gap;
        for (int axis = 0; axis < (is_line ? 1 : 3); axis++)
            place[axis] += spread * random_normal(seed) - physics->flow_um_s * step_s;
        gap = is_line ? *place
                      : sqrt(place[0] * place[0] + place[1] * place[1] + place[2] * place[2]) -
                            physics->radius_um;
        if (gap <= 0 || random_uniform(seed) < exp(-2 * before * gap / (spread * spread)))
            return true;
    }
    return false;
}

START_TEST(particles_agree_with_the_degrading_sphere_and_the_line)
{
    enum { PARTICLES = 10000 };
    struct physics physics = channel_spec_of(&default_parameters).physics;
    uint64_t seed = 3;
    int absorbed = 0;
    physics.degradation_per_s = 3;
    physics.geometry = _i ? GEOMETRY_LINE : GEOMETRY_SPHERE;
    physics.flow_um_s = _i ? 20 : 0;
    for (int particle = 0; particle < PARTICLES; particle++)
        absorbed += is_absorbed(&physics, 0.4, &seed);
    const double expected = PARTICLES * formula_response(&physics, 0.4);
    ck_assert_double_eq_tol(absorbed, expected, 3.5 * sqrt(expected));
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, extreme_parameters_give_chances, 0, 3);
    tcase_add_test(tests, the_removable_singularities_are_smooth);
    tcase_add_loop_test(tests, particles_agree_with_the_degrading_sphere_and_the_line, 0, 2);
}
