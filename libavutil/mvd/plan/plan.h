/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * How a track is coded: the table of efforts and methods, and the one function that resolves it
 * against what the user asked of mvdprepare and of the encoder.
 */

#ifndef AVUTIL_MVD_PLAN_PLAN_H
#define AVUTIL_MVD_PLAN_PLAN_H

#include "libavutil/coding_plan.h"
#include "libavutil/mvd/cost/cost_options.h"
#include "libavutil/mvd/resample/reducer.h"
#include "libavutil/settled_plan.h"

/** For an integer option that was not given. Other numbers are NAN then. */
#define FF_MVD_UNSET (-2)

/** Below this, x264 makes no RD decisions, and so would never ask for the view cost. */
#define FF_MVD_RD_SUBME 6

/** What the user asked of mvdprepare for a track, and what the filter saw of its source. */
typedef struct FFMvdRequest {
    int effort, method, scale, restore; ///< as in AVCodingPlan, or unset
    int balance, total_rate, shared_keyframes;
    double hint_strength, hint_lambda; ///< vsdmap's strength and lambda, or unset
    /** Its render, fidelity, lambda, splat, qp_search and level_search may be unset. */
    FFMvdCostOptions cost;
    FFMvdReducerOptions reduction; ///< its foreground may be unset

    int is_depth, has_texture, nb_views, stacked;
    int width, height;
    int enlargement; ///< how many times larger each way the depth is than its source was
    int exact;       ///< its values are stored beside the picture

    AVCodingModel model; ///< by which the depth's CRF is set
    int settled_scale;   ///< from a saved plan; else 0
} FFMvdRequest;

typedef struct FFMvdRateControl {
    enum AVRateMode mode;
    double quality; ///< the CRF or the QP; with a bit rate, the CRF that it comes to, or NAN
    int64_t bit_rate, max_rate, buffer_size; ///< in bits; 0 if not set
    int64_t overhead; ///< bits a second of those rates that the encoder must leave for our SEI
    int writes_stats, reads_stats;
    double seconds; ///< the video's length, if a first pass has told it; else 0
} FFMvdRateControl;

/** Why an encoder is run on a few frames, besides the real one. */
enum FFMvdTrial { FF_MVD_NO_TRIAL, FF_MVD_SCALE_TRIAL, FF_MVD_RATE_TRIAL };

/** What the user asked of the encoder, read from its own parameters once all options are in. */
typedef struct FFMvdCodecOptions {
    int hevc, bits;
    FFMvdRateControl rate;
    int bypass;    ///< x265's lossless parameter
    int low_delay; ///< it looks no frame ahead
    int lookahead; ///< x265: the frames that it does, or 0 if it may not code a pyramid of B frames
    int sliced;    ///< x265: pictures have several slices
    int adapts_qp; ///< x265: adaptive quantization is on
    int height;    ///< x265: of a layer
    int keyint;
    int has_tune;
    int preset_level; ///< the preset's own subme in x264, and its rd in x265

    /* Our options of the wrapper. */
    int use_hints; ///< 1, 0, or -1 for auto
    int write_sei;
    int scale;          ///< if not 0, it takes the place of a search
    double texture_crf; ///< if not 0, the CRF asked for is the depth's own

    enum FFMvdTrial trial;
} FFMvdCodecOptions;

/* The values of a tool that are no positive number. */
#define FF_MVD_OFF     (-1)
#define FF_MVD_DIAMOND (-2)

/* clang-format off */
#define FF_MVD_CODEC_TOOLS(X) \
    X(scenecut) X(aq_mode) X(aq_strength) X(psy) X(psy_rd) X(psy_rdoq) X(chroma_me) X(trellis) \
    X(qg_size) X(sao) X(rd) X(rdoq_level) X(ref) X(subme) X(me) X(max_merge) X(fast_intra) \
    X(b_adapt) X(early_skip) X(signhide) X(rect) X(amp) X(limit_modes) X(rskip) X(tu_intra_depth) \
    X(tu_inter_depth) X(limit_refs) X(b_intra) X(weightp) X(weightb) X(bframes) X(full_pyramid) \
    X(limit_tu) X(bi_refine) X(wpp)
#define FF_MVD_TOOL_FIELD(name) int8_t name;
/* clang-format on */

/** Parameters of x264 and x265, under their own names. 0 leaves one as the preset has it. */
typedef struct FFMvdCodecTools {
    FF_MVD_CODEC_TOOLS(FF_MVD_TOOL_FIELD)
} FFMvdCodecTools;

/** What the resolver had to leave out, for its caller to tell the user. */
enum FFMvdPlanNote {
    FF_MVD_NOTE_LOSSLESS  = 1,  ///< no reduction or restoration, as the depth is lossless
    FF_MVD_NOTE_NO_SEI    = 2,  ///< the same, as it has no SEI
    FF_MVD_NOTE_ASKED     = 4,  ///< and the user had asked for one of them
    FF_MVD_NOTE_NO_CRF    = 8,  ///< no balance or search for a scale, for want of a CRF
    FF_MVD_NOTE_BAD_SCALE = 16, ///< two scales were asked for; the plan cannot be used
};

typedef struct FFMvdPlan {
    int is_depth, lossless;
    int method, effort, scale, restore, balance; ///< as in AVCodingPlan

    FFMvdCodecTools tools;
    FFMvdRateControl rate; ///< its quality is what the encoder gets
    double texture_crf;    ///< what the balance goes by
    double depth_crf;      ///< after the balance
    double full_size_crf;  ///< after the effort's offset too, but before that of the scale

    int use_hints; ///< as in FFMvdCodecOptions
    float hint_qp_factor, hint_lambda_factor;
    struct {
        double strength, grading, max_ratio;
        int qp_slack, low, high;
    } ctad;
    FFMvdCostOptions cost;
    FFMvdReducerOptions reduction;

    /* The search for a restoration. */
    int judges_samples;    ///< there is one, or a trial needs the views' error
    int holds_packets;     ///< a GOP's packets wait for its result
    unsigned restorations; ///< a bit for each setting to try
    int sample_interval;   ///< frames between samples
    int early_sample;      ///< one of the first frames is a sample, besides the first
    int stripe_interval;   ///< judge one stripe of rows in this many

    unsigned notes;
} FFMvdPlan;

/**
 * Resolve a plan. This reads nothing but its arguments. Each step overrules those before:
 *
 * 1. the table's row for the effort or the method, the codec, and whether views are stacked;
 * 2. what the source calls for: one view, exact values, enlarged depth, or no texture;
 * 3. a saved plan's model and scale;
 * 4. the user's options of mvdprepare;
 * 5. what the encoder's options rule out.
 *
 * The encoder takes its preset first, then plan->tools, and then the user's own parameters.
 *
 * @param options NULL in the filter, which does not know the encoder
 */
void avpriv_mvd_plan_resolve(FFMvdPlan *plan, const FFMvdRequest *request,
                             const FFMvdCodecOptions *options);

/** The tools for a stereo pair's two layers, which come with no request. */
FFMvdCodecTools avpriv_mvd_plan_pair_tools(const FFMvdCodecOptions *options);

/** The largest scale, up to `scale`, at which the codec can take the depth. */
int avpriv_mvd_plan_limit_scale(const FFMvdRequest *request, int hevc, int scale);

#endif /* AVUTIL_MVD_PLAN_PLAN_H */
