#include "common/memory.h"
#include "daemon/study/sweep_file.h"
#include "tests/unit/support.h"

#include <stdio.h>

static bool expand(const char *text, struct sweep *sweep, struct fault *fault)
{
    *sweep = (struct sweep){0};
    return sweep_file_read(
        sweep, (struct sweep_source){"s.yaml", (const uint8_t *)text, strlen(text), NULL},
        &widest_limits, 1000, fault);
}

static const struct {
    const char *file, *rows; /* series@x#point */
} expansions[] = {
    {"interval: {from: 0.1, to: 0.4, step: 0.1}",
     "rlim-3@0.1#0 rlim-3@0.2#1 rlim-3@0.3#2 rlim-3@0.4#3 "},
    {"molecules: {from: 1000, to: 10, factor: 0.1}", "rlim-3@1000#0 rlim-3@100#1 rlim-3@10#2 "},
    {"k: [8, 12]\nschemes: [hamming, isi-mitigating, reed-solomon]",
     "hamming@8#0 hamming@12#0 isi-mitigating@8#1 isi-mitigating@12#2 reed-solomon@8#3 "
     "reed-solomon@12#3 "},
    {"molecules: [9]\norder: [1, 2]\nscheme: [rll, mec]", "rll-1@9#0 rll-2@9#1 mec@9#2 "},
    {"molecules: [9]\norder: [1, 2]\nx: order", "rlim molecules=9@1#0 rlim molecules=9@2#1 "},
    {"schemes: [mec, rlim]\nbeam: 4\nreceivers: [threshold, sequence, {receiver: sequence, "
     "learn_taps: true}]",
     "mec@0#0 rlim-3@0#1 rlim-3 sequence@0#2 rlim-3 sequence learn_taps@0#3 "},
    {"schemes: [{order: 2, k: 24}, {scheme: rll, label: mine}]", "rlim-2 k=24@0#0 mine@0#1 "},
    {"panels:\n- &a {name: a, distance: [9, 10]}\n- {<<: *a, name: b}\n- {name: c, diffusion: "
     "[79.4]}",
     "rlim-3@9#0 rlim-3@10#1 rlim-3@9#0 rlim-3@10#1 rlim-3@79.4#1 "},
    {"k:\u00A0[8]\ntitle: 5 \xB5m # \xCB\xE8\xF2\xE8", "rlim-3@8#0 "},
    {"\xEF\xBB\xBFnoise-variance: [0]\r\n", "rlim-3@0#0 "},
};

START_TEST(files_expand_to_rows_and_shared_points)
{
    struct sweep sweep;
    struct fault fault = {0};
    char rows[1000] = "", x[NUMBER_TEXT_BYTES];
    ck_assert_msg(expand(expansions[_i].file, &sweep, &fault), "%s", fault.message);
    for (const struct sweep_row *row = sweep.rows; row < sweep.rows + sweep.row_count; row++)
        snprintf(rows + strlen(rows), sizeof rows - strlen(rows), "%s@%s#%zu ", row->series,
                 format_real(row->x, x), row->point);
    ck_assert_str_eq(rows, expansions[_i].rows);
    sweep_release(&sweep);
}

static const char *const refusals[][2] = {
    {"", "s.yaml:1:1: the sweep file is empty"},
    {"k: 8\nmolecule: 5", "s.yaml:2:1: unknown key 'molecule' (did you mean 'molecules'?)"},
    {"k: 8\nk: 9", "s.yaml:2:1: the key 'k' is given twice"},
    {"interval: [0.1, .nan]", "s.yaml:1:17: interval is '.nan'"},
    {"interval: 0,2", "decimal point"},
    {"distance: [6, 5]", "must exceed the receiver's radius"},
    {"k: {from: 1, to: 9, step: 0}", "does not lead from 1 to 9"},
    {"k: {from: 1, to: 9}", "either step or factor"},
    {"k: []", "is empty"},
    {"k: 8\ntitle: \xCB\xE8\xF2\xE8", "s.yaml:2: this text is in an unknown code page"},
    {"k: 8\nbeam: [1, 4]", "s.yaml:2:1: beam applies to none"},
    {"panels: [{name: a}, {name: b, scheme: mec, k: 8}]", "k applies to none"},
    {"seed: {from: 0, to: 1000, step: 1}", "sweep_points of 1000"},
    {"schemes: [{scheme: hamming, order: 2}]",
     "s.yaml:1:11: panel 'main': order (2) does not apply to hamming"},
    {"schemes: [mec]\nreceivers: [sequence]", "none of its receivers"},
    {"panels: [{name: a}, {name: a}]", "two panels are named 'a'"},
    {"panels:\n\t- name: a", "s.yaml:2:1"},
    {"name: \"a\\nb\"", "one line"},
    {"k: 8\n---\nk: 9", "only one YAML document"},
    {"k: &loop [*loop]", "no finished anchor"},
    {"k: [[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[1]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]", "limit of 32"},
    {"a: &a [1,1,1,1,1,1,1,1,1]\nb: &b [*a,*a,*a,*a,*a,*a,*a,*a,*a]\nc: &c "
     "[*b,*b,*b,*b,*b,*b,*b,*b,*b]\n"
     "d: &d [*c,*c,*c,*c,*c,*c,*c,*c,*c]\ne: &e [*d,*d,*d,*d,*d,*d,*d,*d,*d]\nf: [*e,*e,*e,*e]",
     "aliases expanded"},
};

START_TEST(bad_files_are_refused_with_their_place)
{
    struct sweep sweep;
    struct fault fault;
    ck_assert(!expand(refusals[_i][0], &sweep, &fault));
    assert_mentions(fault.message, refusals[_i][1]);
    sweep_release(&sweep);
}

START_TEST(the_id_follows_the_rows_and_not_the_spelling)
{
    static const char *const files[] = {"k: [8, 12]", "k: {from: 8, to: 12, step: 4}\nseed: 1",
                                        "k: [8, 12]\nseed: 2"};
    char ids[3][SWEEP_ID_BYTES];
    for (size_t index = 0; index < 3; index++) {
        struct sweep sweep;
        struct fault fault;
        ck_assert(expand(files[index], &sweep, &fault));
        sweep_id(&sweep, ids[index]);
        sweep_release(&sweep);
    }
    ck_assert_str_eq(ids[0], ids[1]);
    ck_assert_str_ne(ids[0], ids[2]);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, files_expand_to_rows_and_shared_points, 0, COUNT_OF(expansions));
    tcase_add_loop_test(tests, bad_files_are_refused_with_their_place, 0, COUNT_OF(refusals));
    tcase_add_test(tests, the_id_follows_the_rows_and_not_the_spelling);
}
