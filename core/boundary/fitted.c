#include "boundary/fitted.h"

#include <math.h>
#include <stdio.h>
#include "/tmp/w/tune.h"

#include "base/triple.h"

/*
 * Variances of a ghost value, for data of unit variance at the focus. Under a surface that the grid resolves it stays
 * below the first. Past that, the part is thin or sharp, and the conditions at other crossings join the fit. Past the
 * second, the degree falls.
 */
#define EASY_VARIANCE easy
#define MOST_VARIANCE most
static double easy,most;
__attribute__((constructor)) static void init(void){easy=tune("EV",12);most=tune("MV",8);}

/* Whitened, for each cut: its ghost value, and its condition. */
typedef struct {
    functional ghost[DIRECTIONS], condition[DIRECTIONS];
    double condition_size[DIRECTIONS]; /* 1 + robin², or 1 */
} ghost_functionals;

static void gather_around(fit *work, const conditions *given, const fitted_cuts *own, int degree) {
    const cut *cuts = given->lookup->region->cuts;
    double focus[3] = {0}, inwards[3] = {0};
    for (int at = 0; at < own->count; at++) {
        const cut *edge = &cuts[own->cuts[at]];
        double normal[3];
        triple_gather(given->normals, own->cuts[at], normal);
        triple_add(inwards, -1.0 / own->count, normal);
        focus[direction_axis(edge->direction)] += direction_sign(edge->direction) * edge->theta / own->count;
    }
    const int16_t *node = cuts[own->cuts[0]].node;
    fit_gather(work, given, (int[]){node[0], node[1], node[2]}, degree, focus, inwards);
}

static void whiten_all(const fit *work, const conditions *given, const fitted_cuts *own, ghost_functionals *made) {
    for (int at = 0; at < own->count; at++) {
        int direction = given->lookup->region->cuts[own->cuts[at]].direction;
        double far[3] = {0};
        far[direction_axis(direction)] = direction_sign(direction);
        made->ghost[at] = fit_functional(far, 1, NULL);
        made->condition[at] = fit_condition(work, given, own->cuts[at]);
        double robin = given->robin[own->cuts[at]];
        made->condition_size[at] = isinf(robin) ? 1 : 1 + robin * robin;
        fitting()->whiten(work, &made->ghost[at]);
        fitting()->whiten(work, &made->condition[at]);
    }
}

/*
 * Held exactly to its condition c·p = g, a ghost value e·p becomes (e − γc)·p + γg, with γ = eᵀM⁻¹c / cᵀM⁻¹c.
 * Gives the largest variance.
 */
static double constrain(const fit *work, int degree, const ghost_functionals *made, int count, double *gammas,
                        functional *sum) {
    double largest = 0;
    *sum = (functional){{0}};
    for (int at = 0; at < count; at++) {
        const functional *e = &made->ghost[at], *c = &made->condition[at];
        const double looseness = fit_product(work, degree, c, c);
        gammas[at] = fit_product(work, degree, e, c) / looseness;
        functional rest;
        for (int t = 0; t < FIT_WIDTH; t++) {
            rest.term[t] = e->term[t] - gammas[at] * c->term[t];
            sum->term[t] += rest.term[t];
        }
        /* A term that the data leave free would absorb the condition, and the ghost would never feel it. */
        double variance = fit_product(work, degree, &rest, &rest) + tune("LC",1)*looseness / made->condition_size[at];
        largest = variance <= largest ? largest : variance;
    }
    return largest;
}

static double amplification(const fit *work, int degree, const ghost_functionals *made, int count, double *gammas,
                            functional *sum, double *weights) {
    double v=constrain(work, degree, made, count, gammas, sum);
    fitting()->finish(work, degree, sum);
    fitting()->spread(work, sum, weights);
    double total = 0;
    for (int at = 0; at < work->nodes.node_count; at++) {
        total += fabs(weights[at]);
    }
    return v < (work->nodes.node_count >= 3 * fit_terms(work->degree) && !work->condition_count ? 1e5 : degree>2?tune("VV",1e3):tune("V2",1e3)) ? total / count : INFINITY;
}

static functional solve_ghosts(fit *work, const conditions *given, const fitted_cuts *own, double *gammas, double *weights) {
    ghost_functionals made;
    functional sum;
    int degree = work->degree;
    fit_factor(work, NULL, false);
    whiten_all(work, given, own, &made);
    double v=amplification(work, degree, &made, own->count, gammas, &sum, weights);
    bool thin=work->nodes.node_count < tune("TH",3) * fit_terms(degree);
    if (!(v < EASY_VARIANCE) || thin) {
        fit_factor(work, given, tune("DX",0));
        whiten_all(work, given, own, &made);
        while (!(amplification(work, degree, &made, own->count, gammas, &sum, weights) < (degree>2?MOST_VARIANCE:tune("M2",8))) && degree > 1) {
            degree--;
        }
    }
    static int dbg=-1; if(dbg<0)dbg=tune("DBG",0); if(dbg) fprintf(stderr,"n %d sight %d cuts %d hard %d deg %d\n",work->nodes.node_count/5*5,work->nodes.sighted_count,own->count,work->condition_count>0,degree);
    return sum;
}

bool fitted_ghosts(fit *work, const conditions *given, const fitted_cuts *own, int degree, const node_set *nodes,
                   sparse_chunk *rows, sparse_chunk *data, double *centre) {
    double gammas[DIRECTIONS];
    gather_around(work, given, own, degree);
    if (!sparse_make_room(rows, (size_t)work->nodes.node_count + 1) ||
        !sparse_make_room(data, FIT_CONDITIONS + DIRECTIONS)) {
        return false;
    }
    functional polynomial = solve_ghosts(work, given, own, gammas, rows->values + rows->used);
    /* The node's own weight is what makes a constant come out exactly. */
    double own_weight = own->count;
    for (int at = 0; at < own->count + work->condition_count; at++) {
        int other = at - own->count;
        size_t cut_index = other < 0 ? own->cuts[at] : work->condition_cuts[other];
        double weight = other < 0 ? gammas[at] : 0, robin = given->robin[cut_index];
        for (int t = 0; other >= 0 && t < FIT_TERMS; t++) {
            weight += work->condition_weights[other] * work->condition_rows[other].term[t] * polynomial.term[t];
        }
        sparse_add(data, (uint32_t)cut_index, weight);
        own_weight -= isinf(robin) ? weight : weight * robin;
    }
    const int *anchor = work->nodes.anchor;
    const uint32_t own_key = node_set_key(nodes, anchor[0], anchor[1], anchor[2]);
    const double *weight = rows->values + rows->used;
    for (const patch_row *row = work->nodes.rows; row < work->nodes.rows + work->nodes.row_count; row++) {
        uint32_t first = node_set_key(nodes, anchor[0], anchor[1] + row->j, anchor[2] + row->k) - PATCH_REACH;
        for (uint32_t left = row->members; left; left &= left - 1, weight++) {
            uint32_t key = first + (uint32_t)__builtin_ctz(left);
            if (key != own_key) {
                own_weight -= *weight;
                sparse_add(rows, key, -*weight);
            }
        }
    }
    *centre -= own_weight;
    return true;
}
