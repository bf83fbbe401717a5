/* The paper's theorems, on dense matrices made from the product's own columns of E and its table. */
#include <lapacke.h>
#include <math.h>

#include "base/memory.h"
#include "blob.h"
#include "green/table.h"
#include "layers/rows.h"

enum { MOST = 256, ROUNDS = 6 };

/* By rows. */
typedef double matrix[MOST][MOST];

/* γ is numbered as the direct formulation's unknowns; γ₊ and γ₋ list its members. */
typedef struct {
    domain region;
    lgf_table *table;
    boundary_system systems[3];
    const node_set *gamma;
    int inner[MOST], outer[MOST], inner_count, outer_count;
} study;

static void study_begin(study *work, int round) {
    uint64_t seed = 100 + (uint64_t)round;
    const double s = round % 2 ? 0.7 : 0;
    *work = (study){.region = blob_create(&seed, (int[]){9, 8, 8}, 2, 0.45 + 0.1 * round)};
    task call;
    task_start(&call, NULL, NULL);
    assert_int_equal(lgf_compute(s, 9, &call, &work->table), BAE_OK);
    for (layer_kind kind = LAYER_SINGLE; kind <= LAYER_DIRECT; kind++) {
        cut_lookup lookup;
        assert_true(cut_lookup_begin(&lookup, &work->region));
        assert_int_equal(layers_build(&lookup, kind, s, &call, &work->systems[kind]), BAE_OK);
        cut_lookup_release(&lookup);
    }
    work->gamma = &work->systems[LAYER_DIRECT].unknowns;
    assert_in_range(work->gamma->count, 50, MOST);
    for (int m = 0; m < (int)work->gamma->count; m++) {
        const int16_t *at = work->gamma->nodes[m].at;
        bool inside = domain_offset(&work->region, at[0], at[1], at[2]) >= 0;
        *(inside ? &work->inner[work->inner_count++] : &work->outer[work->outer_count++]) = m;
    }
}

static void study_release(study *work) {
    for (size_t at = 0; at < COUNT(work->systems); at++) {
        boundary_system_release(&work->systems[at]);
    }
    memory_free(work->table);
    domain_release(&work->region);
}

static double green(const study *work, grid_node a, grid_node b) {
    return lgf_at(work->table, a.at[0] - b.at[0], a.at[1] - b.at[1], a.at[2] - b.at[2]);
}

/* G E on γ: S, D or P. The direct formulation's E carries a factor 6/(6 + s). */
static void potentials(const study *work, layer_kind kind, matrix out) {
    const boundary_system *system = &work->systems[kind];
    double scale = kind == LAYER_DIRECT ? 1 + work->table->s / 6 : 1;
    for (size_t m = 0; m < work->gamma->count; m++) {
        for (size_t n = 0; n < system->unknowns.count; n++) {
            out[m][n] = kind == LAYER_SINGLE ? green(work, work->gamma->nodes[m], system->unknowns.nodes[n]) : 0;
            sparse_row column = kind == LAYER_SINGLE ? (sparse_row){0} : sparse_get(&system->spread, n);
            for (size_t at = 0; at < column.count; at++) {
                grid_node source = system->spread_to.nodes[column.columns[at]];
                out[m][n] += scale * column.values[at] * green(work, work->gamma->nodes[m], source);
            }
        }
    }
}

static void p_is_a_projection(void **state) {
    (void)state;
    static matrix p;
    for (int round = 0; round < ROUNDS; round++) {
        study work;
        study_begin(&work, round);
        potentials(&work, LAYER_DIRECT, p);
        size_t n = work.gamma->count;
        double trace = 0;
        for (size_t a = 0; a < n; a++) {
            trace += p[a][a];
            for (size_t b = 0; b < n; b++) {
                double product = 0;
                for (size_t c = 0; c < n; c++) {
                    product += p[a][c] * p[c][b];
                }
                assert_near(product, p[a][b], 1e-13);
            }
        }
        /* Its rank: a homogeneous solution is free at each ghost node. */
        assert_near(trace, work.outer_count, 1e-11);
        study_release(&work);
    }
}

static void p_annihilates_particular_solutions(void **state) {
    (void)state;
    static matrix p;
    for (int round = 0; round < ROUNDS; round++) {
        study work;
        study_begin(&work, round);
        potentials(&work, LAYER_DIRECT, p);
        uint64_t seed = 9;
        double particular[MOST] = {0};
        for (int at = 0; at < 9 * 8 * 8; at++) {
            grid_node node = {{(int16_t)(at % 9), (int16_t)(at / 9 % 8), (int16_t)(at / 72)}};
            bool inside = domain_offset(&work.region, node.at[0], node.at[1], node.at[2]) >= 0;
            double f = inside ? random_between(&seed, 0, 1) : 0;
            for (size_t m = 0; m < work.gamma->count; m++) {
                particular[m] += f * green(&work, work.gamma->nodes[m], node);
            }
        }
        for (size_t m = 0; m < work.gamma->count; m++) {
            double image = 0;
            for (size_t n = 0; n < work.gamma->count; n++) {
                image += p[m][n] * particular[n];
            }
            assert_above(particular[m], 1e-4);
            assert_near(image, 0, 1e-13);
        }
        study_release(&work);
    }
}

/* out[j][i] is entry (i, j) of K₊ K₋⁻¹, where K is S or D. */
static void layer_map(const study *work, layer_kind kind, matrix out) {
    static matrix k, transposed;
    int pivots[MOST];
    potentials(work, kind, k);
    for (int n = 0; n < work->outer_count; n++) {
        for (int m = 0; m < work->outer_count; m++) {
            transposed[n][m] = k[work->outer[m]][n];
        }
        for (int m = 0; m < work->inner_count; m++) {
            out[n][m] = k[work->inner[m]][n];
        }
    }
    assert_int_equal(LAPACKE_dgesv(LAPACK_ROW_MAJOR, work->outer_count, work->inner_count, transposed[0], MOST, pivots,
                                   out[0], MOST),
                     0);
}

static void the_three_maps_from_ghosts_to_inner_nodes_are_one(void **state) {
    (void)state;
    static matrix p, left, direct, single, twofold;
    for (int round = 0; round < ROUNDS; round++) {
        study work;
        study_begin(&work, round);
        potentials(&work, LAYER_DIRECT, p);
        for (int a = 0; a < work.inner_count; a++) {
            for (int b = 0; b < work.inner_count; b++) {
                left[a][b] = (a == b) - p[work.inner[a]][work.inner[b]];
            }
            for (int b = 0; b < work.outer_count; b++) {
                direct[a][b] = p[work.inner[a]][work.outer[b]];
            }
        }
        int pivots[MOST];
        assert_int_equal(
            LAPACKE_dgesv(LAPACK_ROW_MAJOR, work.inner_count, work.outer_count, left[0], MOST, pivots, direct[0], MOST),
            0);
        layer_map(&work, LAYER_SINGLE, single);
        layer_map(&work, LAYER_DOUBLE, twofold);
        for (int a = 0; a < work.inner_count; a++) {
            for (int b = 0; b < work.outer_count; b++) {
                assert_near(direct[a][b], single[b][a], 1e-12);
                assert_near(twofold[b][a], single[b][a], 1e-12);
            }
        }
        study_release(&work);
    }
}

static void the_single_layer_has_no_eigenvalue_below_a_twelfth(void **state) {
    (void)state;
    static matrix s, on_ghosts;
    for (int round = 0; round < ROUNDS; round += 2) {
        study work;
        study_begin(&work, round);
        potentials(&work, LAYER_SINGLE, s);
        for (int a = 0; a < work.outer_count; a++) {
            for (int b = 0; b < work.outer_count; b++) {
                on_ghosts[a][b] = s[work.outer[a]][b];
            }
        }
        double ascending[MOST];
        assert_int_equal(LAPACKE_dsyev(LAPACK_ROW_MAJOR, 'N', 'U', work.outer_count, on_ghosts[0], MOST, ascending), 0);
        assert_above(ascending[0], 1.0 / 12);
        assert_below(ascending[0], 1.0 / 6);
        study_release(&work);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(p_is_a_projection),
        cmocka_unit_test(p_annihilates_particular_solutions),
        cmocka_unit_test(the_three_maps_from_ghosts_to_inner_nodes_are_one),
        cmocka_unit_test(the_single_layer_has_no_eigenvalue_below_a_twelfth),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
