/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * From the user's coding options to those of mvdprepare and the encoders, which decide the rest.
 */

#ifndef FFTOOLS_FFMVD_ENCODE_PLAN_H
#define FFTOOLS_FFMVD_ENCODE_PLAN_H

#include "../av/encoder.h"
#include "../av/filter.h"
#include "fftools/ffmvd/options/options.h"

#define DEFAULT_CRF      23
#define DEPTH_CRF_OFFSET 5 /* in the anchor of a benchmark */

typedef struct Plan {
    CodingOptions options;
    Tuning texture, depth;
    int balance;           ///< the depth's CRF is the textures', for its encoder to offset
    int scales[MAX_VIEWS]; ///< of each depth track, in place of a search; 0 to search
    double span;           ///< by how much a base layer's CRFs are higher; 0 for one layer

    /* For textures that are coded in two passes. */
    int pass;
    const char *stats; ///< a folder
    double texture_rates[MAX_VIEWS];
} Plan;

/** Fill in defaults, and refuse options that would have no effect. */
int plan_make(Plan *plan, const CodingOptions *options);

/** The most bits that a sample can be coded with. */
int plan_most_bits(const CodingOptions *options);

/** The base layer that goes under a plan, which must not leave the balance to the encoder. */
Plan plan_for_base(const Plan *plan);

/** The same plan with one method alone, at a given scale and not restored. */
Plan plan_for_method(const Plan *plan, int method, int scale);

/** Set up mvdprepare. */
void plan_filter(const Plan *plan, int nb_views, Filter *f);

#endif /* FFTOOLS_FFMVD_ENCODE_PLAN_H */
