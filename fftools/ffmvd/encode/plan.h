/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * From the user's coding options to those of mvdprepare and the encoders, which decide the rest.
 */

#ifndef FFTOOLS_FFMVD_ENCODE_PLAN_H
#define FFTOOLS_FFMVD_ENCODE_PLAN_H

#include "libavutil/coding_plan.h"

#include "../av/encoder.h"
#include "../av/filter.h"
#include "fftools/ffmvd/options/options.h"

#define DEFAULT_CRF      23
#define DEPTH_CRF_OFFSET AV_CODING_ANCHOR_CRF_OFFSET

typedef struct Plan {
    CodingOptions options;
    Tuning texture, depth; ///< their rates are those of all tracks together
    int balance;           ///< the depth's CRF is the textures', for its encoder to offset
    double span;           ///< by how much a scalable file's base has higher CRFs; else 0
    const char *load_path, *save_path; ///< of a settled plan, or NULL
} Plan;

/** Fill in defaults, and refuse options that would have no effect. */
int plan_make(Plan *plan, const CodingOptions *options);

/** The most bits that a sample can be coded with. */
int plan_most_bits(const CodingOptions *options);

/** One layer of a scalable plan, which must not leave the balance to the encoder. 0 is the base. */
Plan plan_for_layer(const Plan *plan, int layer);

/** The same plan with one method alone, at full size and not restored. */
Plan plan_for_method(const Plan *plan, int method);

/**
 * Make a plan into one of two passes.
 * @param folder where they keep their statistics
 */
void plan_set_pass(Plan *plan, int pass, const char *folder, double bit_rate);

/** Set up mvdprepare. */
void plan_filter(const Plan *plan, int nb_views, int has_textures, Filter *f);

#endif /* FFTOOLS_FFMVD_ENCODE_PLAN_H */
