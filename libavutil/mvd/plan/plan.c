/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/depth_info.h"

#include "plan.h"

#define OFF FF_MVD_OFF

#define MAX_CRF 51

/* Halving the size each way takes about this much lower a CRF for the same views. */
#define CRF_PER_HALVING 7

/* Below this CRF, an effort's offset shrinks in proportion. */
#define FULL_OFFSET_CRF 20

/* The smallest picture that x265 takes. */
#define MIN_HEVC_SIZE 16

/* From this height on, textures keep x265's wavefronts: they cost less of a larger slice, and let
 * more threads work. */
#define MIN_WAVEFRONT_HEIGHT 720

/* A trial of a scale tries only these restorations, and on one stripe in this many. */
#define TRIAL_RESTORATIONS    (1 | 1 << 2 | 1 << AV_DEPTH_RESTORE_STEPS)
#define TRIAL_STRIPE_INTERVAL 2

enum Column { H264, HEVC, HEVC_STACK };

/* What a row needs of one codec. A factor of 0 stands for 1. */
typedef struct Recipe {
    FFMvdCodecTools tools;
    float hint_qp, hint_lambda, cost_lambda; ///< factors
    float fidelity;                          ///< if not 0, in place of the row's
    /** An effort gives better views at the same CRF, so it takes a higher one: the views are then
     * about as good as the stock encoder's, and the gain goes into the size. */
    int crf_offset;
} Recipe;

/* Where the cost also sees a plain renderer, and the restoration of steps, which is then tried too.
 */
enum Outlines { NOWHERE, IN_STACKS, ALSO_AT_FULL_SIZE };

typedef struct Search {
    int weakest, strongest; ///< the restorations to try, besides none
    int sample_interval, stripe_interval;
    int full_sample; ///< pixels; smaller pictures say less, and are sampled more often
} Search;

typedef struct Row {
    Recipe recipes[3]; ///< by Column
    Search search;
    float fidelity;
    int estimates; ///< the view cost is not rendered
    enum Outlines exact_outlines;
    int restore_passes; ///< in the cost, if more than 1
    int solves;         ///< the reduction's mode balanced runs its solver
    int qp_search, level_search;
    /** The only view's depth has no second source to cover its errors, and may be half the file. */
    int one_view_qp_search;
    int texture_tools; ///< stacks of textures get: 1, stronger_textures; 2, also unlimited_textures
} Row;

/* clang-format off */

/* Trellis and RDOQ let a block's lambda act on its coefficients while modes are compared. They help
 * the stock encoder too, so the anchor has them. Wavefronts would double a small slice's bytes. */
#define H264_ANCHOR .trellis = 2
#define HEVC_ANCHOR .rd = 5, .rdoq_level = 2, .max_merge = 5, .early_skip = OFF, .wpp = OFF

/* In HEVC depth, a QP for every small block costs more than it saves. */
#define HEVC_HINTS HEVC_ANCHOR, .qg_size = 32

/* SAO cannot see the views, and below rd=5 x265 picks most modes by SATD, without the hook. */
#define H264_VSO H264_ANCHOR, .chroma_me = OFF
#define HEVC_VSO .sao = OFF, .rd = 5, .wpp = OFF

/* Groups of eight pictures, in four levels. */
#define PYRAMID_B_FRAMES 7
#define HEVC_PYRAMID .bframes = PYRAMID_B_FRAMES, .full_pyramid = 1, .b_adapt = OFF

#define HEVC_SHORT_VECTORS .ref = 1, .subme = 1, .me = FF_MVD_DIAMOND
#define HEVC_SQUARES .rect = OFF, .amp = OFF, .b_intra = OFF, .limit_refs = 3
#define HEVC_QUICK HEVC_VSO, HEVC_SHORT_VECTORS, .max_merge = 2, .fast_intra = 1

/* A weight's table, or a QP for each quarter of a coding tree unit, would be much of a slice. */
#define HEVC_LEAN HEVC_PYRAMID, .qg_size = 64, .weightp = OFF, .weightb = OFF

/* A level can only be changed by itself if no sign is hidden in the levels' parity. */
#define HEVC_SEARCH HEVC_VSO, HEVC_LEAN, .early_skip = OFF, .signhide = OFF

#define DEFAULT_SEARCH { .weakest = 1, .strongest = 3, .sample_interval = 26, .stripe_interval = 4, .full_sample = 640 * 480 }
#define ANY_HEVC(...) [HEVC] = { __VA_ARGS__ }, [HEVC_STACK] = { __VA_ARGS__ }
#define EFFORT(effort) (AV_CODING_METHOD_ANCHOR + 1 + (effort))

/* doc/benchmarks.md names the scenes that these were tuned on. A stack of depths is a tenth of its
 * file, so it leaves most of the time to the textures, whatever the preset. */
static const Row table[] = {
    [AV_CODING_METHOD_PLAIN] = { .search = DEFAULT_SEARCH },
    [AV_CODING_METHOD_ANCHOR] = {
        .recipes = { [H264] = { .tools = { H264_ANCHOR } }, ANY_HEVC(.tools = { HEVC_ANCHOR }) },
        .search  = DEFAULT_SEARCH,
    },
    [AV_CODING_METHOD_CTAD] = {
        .recipes = { [H264] = { .tools = { H264_ANCHOR } }, ANY_HEVC(.tools = { HEVC_HINTS }) },
        .search  = DEFAULT_SEARCH,
    },
    [AV_CODING_METHOD_VSD] = {
        .recipes = { [H264] = { .tools = { H264_ANCHOR } },
                     ANY_HEVC(.tools = { HEVC_HINTS }, .hint_qp = 0.75f, .hint_lambda = 2.0f / 3) },
        .search  = DEFAULT_SEARCH,
    },
    [AV_CODING_METHOD_VSO] = {
        .recipes   = { [H264] = { .tools = { H264_VSO }, .cost_lambda = 2 }, ANY_HEVC(.tools = { HEVC_VSO, .qg_size = 32 }) },
        .search    = DEFAULT_SEARCH,
        .fidelity  = 0.2f, /* with no restoration to serve, the views may count for more */
        .qp_search = 3,
    },
    [EFFORT(AV_CODING_EFFORT_FAST)] = {
        .recipes = {
            [H264] = { .tools = { .chroma_me = OFF, .ref = 1, .me = FF_MVD_DIAMOND }, .crf_offset = 3 },
            [HEVC]       = { .tools = { HEVC_QUICK, .qg_size = 32, .b_adapt = OFF }, .crf_offset = 2 },
            [HEVC_STACK] = { .tools = { HEVC_QUICK, HEVC_LEAN }, .crf_offset = 1 },
        },
        .search    = { .weakest = 2, .strongest = 2, .sample_interval = 50, .stripe_interval = 6 },
        .fidelity  = FF_MVD_DEFAULT_FIDELITY,
        .estimates = 1,
    },
    [EFFORT(AV_CODING_EFFORT_DEFAULT)] = {
        .recipes = {
            [H264]       = { .tools = { H264_VSO }, .crf_offset = 5, .cost_lambda = 2 },
            [HEVC]       = { .tools = { HEVC_VSO, .qg_size = 32 }, .crf_offset = 5 },
            [HEVC_STACK] = { .tools = { HEVC_QUICK, HEVC_LEAN, HEVC_SQUARES, .tu_intra_depth = 1, .tu_inter_depth = 1 }, .cost_lambda = 4, .fidelity = 0.4f },
        },
        .search             = DEFAULT_SEARCH,
        .fidelity           = FF_MVD_DEFAULT_FIDELITY,
        .exact_outlines     = IN_STACKS,
        .one_view_qp_search = 3,
        .texture_tools      = 1,
    },
    [EFFORT(AV_CODING_EFFORT_BEST)] = {
        .recipes = {
            [H264]       = { .tools = { H264_VSO }, .crf_offset = 5, .cost_lambda = 2 },
            [HEVC]       = { .tools = { HEVC_SEARCH, .max_merge = 5, .rect = 1, .tu_intra_depth = 2, .tu_inter_depth = 2 }, .crf_offset = 1, .cost_lambda = 4, .fidelity = 0.3f },
            [HEVC_STACK] = { .tools = { HEVC_SEARCH, HEVC_SHORT_VECTORS, HEVC_SQUARES, .max_merge = 3 }, .cost_lambda = 4, .fidelity = 0.3f },
        },
        .search         = { .weakest = 1, .strongest = 4, .sample_interval = 12, .stripe_interval = 1, .full_sample = 640 * 480 },
        .fidelity       = FF_MVD_DEFAULT_FIDELITY,
        .exact_outlines = ALSO_AT_FULL_SIZE,
        .solves         = 1,
        .restore_passes = 2,
        .qp_search      = 8,
        .level_search   = 4,
        .texture_tools  = 2,
    },
};

/* The textures of all layered streams have these. */
#define HEVC_LAYERS HEVC_PYRAMID, .bi_refine = 1, .qg_size = 64, .wpp = OFF
static const FFMvdCodecTools layered_textures = { HEVC_LAYERS };

/* Textures are nine tenths of an inter-view file. These tools save most for their time at the
 * presets medium and slow, which have rd 3 and 4, and the next ones at slower presets. */
static const FFMvdCodecTools stronger_textures  = { HEVC_LAYERS, .rdoq_level = 2, .rect = 1, .limit_modes = 1, .rskip = OFF };
static const FFMvdCodecTools unlimited_textures = { HEVC_LAYERS, .limit_modes = OFF, .limit_refs = OFF, .limit_tu = OFF, .weightb = OFF };

/* The ctad filter's own defaults make two flat regions, and take faint edges for texture. */
static const FFMvdPlan initial_plan = {
    .ctad = { .strength = 0.6, .grading = 0.9, .max_ratio = 10, .qp_slack = 5, .low = 80, .high = 200 },
};

/* clang-format on */

static int given_or(int value, int otherwise)
{
    return value != FF_MVD_UNSET ? value : otherwise;
}

static float factor(float value)
{
    return value ? value : 1;
}

static const Row *find_row(int method, int effort)
{
    return &table[effort == AV_CODING_EFFORT_NONE ? method : EFFORT(effort)];
}

/* x265's CRF 0 and QP 0 are lossy, and so is x264's CRF 0 above 8 bits. */
static int is_lossless(const FFMvdCodecOptions *o)
{
    if (o->hevc)
        return o->bypass;
    if (o->rate.mode == AV_RATE_MODE_CRF)
        return o->rate.quality + 6 * (o->bits - 8) < 1;
    return o->rate.mode == AV_RATE_MODE_QP && !o->rate.quality;
}

/* Whether an effort's whole mix of tools applies. The picture of exact depth is only a preview, and
 * is not worth one unless the user says so. */
static int is_mix(const FFMvdRequest *r)
{
    return r->has_texture && r->method == FF_MVD_UNSET && (!r->exact || r->effort != FF_MVD_UNSET);
}

static int chooses_scale(const FFMvdRequest *r)
{
    return r->scale == FF_MVD_UNSET || r->scale == AV_CODING_SEARCH;
}

static void choose_method(FFMvdPlan *p, const FFMvdRequest *r)
{
    const int mix = is_mix(r);
    int scale     = 1;

    p->method = given_or(r->method, mix              ? AV_CODING_METHOD_VSO
                                    : r->has_texture ? AV_CODING_METHOD_VSD
                                                     : AV_CODING_METHOD_PLAIN);
    p->effort = given_or(r->effort, mix ? AV_CODING_EFFORT_DEFAULT : AV_CODING_EFFORT_NONE);
    /* Depth that was enlarged to its picture's size loses nothing by being reduced again. */
    if (r->method == FF_MVD_UNSET && r->has_texture && r->enlargement >= 2)
        scale = r->enlargement >= 4 ? 4 : 2;
    else if (mix && p->effort == AV_CODING_EFFORT_BEST)
        scale = AV_CODING_SEARCH;
    p->scale   = given_or(r->scale, scale);
    p->restore = given_or(r->restore, mix || p->scale != 1 ? AV_CODING_SEARCH : 0);
    p->balance = r->balance && r->has_texture;
}

/* A lone view's depth is mostly a network's, whose outlines are soft. */
static int has_exact_outlines(const FFMvdRequest *r, const Row *row)
{
    return r->nb_views > 1 && row->exact_outlines >= (r->stacked ? IN_STACKS : ALSO_AT_FULL_SIZE);
}

/* Reduced depth has lost its exact outlines, and the trials of a scale must all have one judge. */
static void drop_exact_outlines(FFMvdPlan *p, const FFMvdRequest *r)
{
    p->cost.splat = given_or(r->cost.splat, 0);
    if (p->restore == AV_CODING_SEARCH) {
        p->restorations &= ~(1u << AV_DEPTH_RESTORE_STEPS);
        p->cost.restore_passes = 0;
    }
}

static void choose_search(FFMvdPlan *p, const FFMvdRequest *r, const Row *row)
{
    const Search *search = &row->search;
    const int64_t pixels = (int64_t)r->width * r->height;
    const unsigned tried = 1 | ((2u << search->strongest) - (1u << search->weakest)) |
                           has_exact_outlines(r, row) << AV_DEPTH_RESTORE_STEPS;

    p->restorations    = p->restore == AV_CODING_SEARCH ? tried : 1u << p->restore;
    p->stripe_interval = search->stripe_interval;
    p->sample_interval = search->sample_interval;
    if (pixels < search->full_sample)
        p->sample_interval = (int)FFMAX(p->sample_interval * pixels / search->full_sample, 1);
    p->early_sample =
        p->scale == AV_CODING_SEARCH && p->sample_interval / 2 >= AV_CODING_FIRST_FRAMES;
}

/* All of the view cost but its lambda, and the reduction. */
static void choose_analysis(FFMvdPlan *p, const FFMvdRequest *r, const Row *row)
{
    const int one_view = r->nb_views == 1 ? row->one_view_qp_search : 0;

    p->cost              = r->cost;
    p->cost.render       = given_or(r->cost.render, !row->estimates);
    p->cost.qp_search    = given_or(r->cost.qp_search, FFMAX(row->qp_search, one_view));
    p->cost.level_search = given_or(r->cost.level_search, row->level_search);
    p->cost.splat        = given_or(r->cost.splat, p->cost.render && has_exact_outlines(r, row));
    p->cost.restore_passes =
        p->restorations >> AV_DEPTH_RESTORE_STEPS & 1 ? FFMAX(row->restore_passes, 1) : 0;
    if (isnan(r->cost.fidelity))
        p->cost.fidelity = row->fidelity;
    p->reduction = r->reduction;
    p->reduction.solves |= row->solves && r->reduction.mode == FF_MVD_BALANCED;
    /* Unrestored depth is only interpolated, and an edge is then best given to its foreground. */
    if (isnan(r->reduction.foreground))
        p->reduction.foreground = p->restore ? FF_MVD_DEFAULT_FOREGROUND : 1;
}

int avpriv_mvd_plan_limit_scale(const FFMvdRequest *r, int hevc, int scale)
{
    const int side = FFALIGN(FFMIN(r->width, r->height), 2);

    while (scale > 1 && side / scale < (hevc ? MIN_HEVC_SIZE : 1))
        scale /= 2;
    return scale;
}

static void take_settled_scale(FFMvdPlan *p, const FFMvdRequest *r)
{
    if (!r->settled_scale)
        return;
    if (chooses_scale(r))
        p->scale = r->settled_scale;
    else if (r->scale != r->settled_scale)
        p->notes |= FF_MVD_NOTE_BAD_SCALE;
}

static void restrict_to_encoder(FFMvdPlan *p, const FFMvdRequest *r, const FFMvdCodecOptions *o)
{
    if (p->lossless || !o->use_hints) {
        if (p->method != AV_CODING_METHOD_ANCHOR)
            p->method = AV_CODING_METHOD_PLAIN;
        p->effort    = AV_CODING_EFFORT_NONE;
        p->use_hints = 0;
    }
    if ((p->lossless || !o->write_sei) && (p->scale != 1 || p->restore)) {
        p->notes |= p->lossless ? FF_MVD_NOTE_LOSSLESS : FF_MVD_NOTE_NO_SEI;
        p->notes |= !chooses_scale(r) || p->restore > 0 ? FF_MVD_NOTE_ASKED : 0;
        p->scale   = 1;
        p->restore = 0;
    }
    if (o->scale == 3 || (o->scale && !chooses_scale(r) && o->scale != p->scale))
        p->notes |= FF_MVD_NOTE_BAD_SCALE;
    if (p->scale == AV_CODING_SEARCH && (o->scale || o->trial))
        p->scale = FFMAX(o->scale, 1);
    if (isnan(o->rate.quality) && (p->balance || p->scale == AV_CODING_SEARCH)) {
        p->notes |= FF_MVD_NOTE_NO_CRF;
        p->balance = 0;
        p->scale   = FFMAX(p->scale, 1);
    }
    if (chooses_scale(r))
        p->scale = avpriv_mvd_plan_limit_scale(r, o->hevc, p->scale);
    p->balance &= !p->lossless;
}

static void choose_crf(FFMvdPlan *p, const FFMvdRequest *r, const FFMvdCodecOptions *o, int offset)
{
    double crf = p->lossless ? 0 : o->rate.quality;

    p->texture_crf = o->texture_crf;
    /* Below 0, where x264 goes at 10 bits, nothing was fitted. */
    if (p->balance && !o->texture_crf && crf > 0) {
        p->texture_crf = crf;
        crf            = av_coding_model_depth_crf(&r->model, crf);
    }
    p->depth_crf = p->full_size_crf = crf;
    if (!(crf > 0))
        return;
    p->full_size_crf = FFMIN(crf + offset * FFMIN(crf / FULL_OFFSET_CRF, 1), MAX_CRF);
    p->rate.quality  = p->full_size_crf;
}

static void lower_crf_for_scale(FFMvdPlan *p, double crf)
{
    p->rate.quality = av_clipd(crf - CRF_PER_HALVING * av_log2(p->scale), 1, MAX_CRF);
}

/* A trial of a scale is the real plan without the searches of the best effort. Block hints alone
 * would not do, because rendering gains more at full size than at a reduced one. */
static void lighten_for_scale_trial(FFMvdPlan *p, const FFMvdCodecOptions *o)
{
    p->effort         = FFMIN(p->effort, AV_CODING_EFFORT_DEFAULT);
    p->balance        = 0;
    p->cost.qp_search = p->cost.level_search = 0;
    p->stripe_interval                       = TRIAL_STRIPE_INTERVAL;
    if (p->restore == AV_CODING_SEARCH)
        p->restorations &= TRIAL_RESTORATIONS;
    lower_crf_for_scale(p, o->rate.quality);
}

static void lighten_for_rate_trial(FFMvdPlan *p)
{
    if (p->method == AV_CODING_METHOD_VSO)
        p->method = AV_CODING_METHOD_VSD;
    p->effort  = AV_CODING_EFFORT_NONE;
    p->restore = 0;
}

static void take_recipe(FFMvdPlan *p, const FFMvdRequest *r, const FFMvdCodecOptions *o,
                        const Recipe *recipe)
{
    const int has_cost = p->method == AV_CODING_METHOD_VSO;

    p->tools = recipe->tools;
    if (isnan(r->hint_strength))
        p->hint_qp_factor = factor(recipe->hint_qp);
    if (isnan(r->hint_lambda))
        p->hint_lambda_factor = factor(recipe->hint_lambda);
    if (isnan(r->cost.lambda))
        p->cost.lambda = factor(recipe->cost_lambda);
    if (isnan(r->cost.fidelity) && recipe->fidelity)
        p->cost.fidelity = recipe->fidelity;
    if (has_cost && !o->hevc && o->preset_level < FF_MVD_RD_SUBME)
        p->tools.subme = FF_MVD_RD_SUBME;
    /* Psychovisual tools are for pictures that people look at. Without a tune, this is psnr's. */
    if (!o->has_tune)
        *(o->hevc ? &p->tools.aq_strength : &p->tools.aq_mode) = OFF;
    if (o->has_tune && !has_cost)
        return;
    if (o->hevc)
        p->tools.psy_rd = p->tools.psy_rdoq = OFF;
    else
        p->tools.psy = OFF;
}

/* Leaves out the tools that the user's own parameters rule out. */
static void fit_structure(FFMvdCodecTools *tools, const FFMvdCodecOptions *o, int total_rate)
{
    /* x265 steers its rate only at P frames, and with so few it misses unless we plan the passes.
     */
    const int steers = !total_rate && (o->rate.mode == AV_RATE_MODE_BIT_RATE ||
                                       o->rate.writes_stats || o->rate.reads_stats);

    if (tools->full_pyramid && (o->lookahead <= PYRAMID_B_FRAMES || steers))
        tools->full_pyramid = tools->bframes = tools->b_adapt = 0;
    /* Slices need wavefronts, and low delay has no other use for threads. */
    if (o->sliced || o->low_delay)
        tools->wpp = 0;
}

static FFMvdCodecTools fit_textures(FFMvdCodecTools tools, const FFMvdCodecOptions *o,
                                    int total_rate)
{
    if (o->height >= MIN_WAVEFRONT_HEIGHT)
        tools.wpp = 0;
    if (o->adapts_qp)
        tools.qg_size = 0;
    fit_structure(&tools, o, total_rate);
    return tools;
}

FFMvdCodecTools avpriv_mvd_plan_pair_tools(const FFMvdCodecOptions *o)
{
    return fit_textures(layered_textures, o, 0);
}

static void resolve_depth(FFMvdPlan *p, const FFMvdRequest *r, const FFMvdCodecOptions *o)
{
    /* The default's recipe for a stack is the one that is nearest to that of the best effort. */
    const int stacked =
        r->stacked || (o->trial == FF_MVD_SCALE_TRIAL && p->effort == AV_CODING_EFFORT_BEST);
    const enum Column column = !o->hevc ? H264 : stacked ? HEVC_STACK : HEVC;

    restrict_to_encoder(p, r, o);
    if (!r->stacked && (p->scale > 1 || o->trial == FF_MVD_SCALE_TRIAL))
        drop_exact_outlines(p, r);
    choose_crf(p, r, o, is_mix(r) ? find_row(p->method, p->effort)->recipes[column].crf_offset : 0);
    if (p->scale > 1 && chooses_scale(r) && !isnan(p->full_size_crf))
        lower_crf_for_scale(p, p->full_size_crf);
    if (o->trial == FF_MVD_SCALE_TRIAL)
        lighten_for_scale_trial(p, o);
    else if (o->trial == FF_MVD_RATE_TRIAL)
        lighten_for_rate_trial(p);
    if (p->rate.mode == AV_RATE_MODE_QP)
        p->rate.quality = round(p->rate.quality);
    take_recipe(p, r, o, &find_row(p->method, p->effort)->recipes[column]);
    fit_structure(&p->tools, o, r->total_rate);
    p->reduction.solve.scale = p->scale;
    p->judges_samples        = p->restore == AV_CODING_SEARCH || o->trial == FF_MVD_SCALE_TRIAL;
    p->holds_packets         = p->restore == AV_CODING_SEARCH && !o->low_delay;
}

static void resolve_texture(FFMvdPlan *p, const FFMvdRequest *r, const FFMvdCodecOptions *o)
{
    const int strength           = find_row(p->method, p->effort)->texture_tools;
    const FFMvdCodecTools *tools = &layered_textures;

    if (strength && o->preset_level >= 3 && o->preset_level <= 4)
        tools = &stronger_textures;
    else if (strength > 1 && o->preset_level > 4)
        tools = &unlimited_textures;
    if (r->stacked)
        p->tools = fit_textures(*tools, o, r->total_rate);
    p->method  = AV_CODING_METHOD_PLAIN;
    p->scale   = 1;
    p->restore = p->balance = 0;
    p->texture_crf          = o->rate.quality;
}

void avpriv_mvd_plan_resolve(FFMvdPlan *p, const FFMvdRequest *r, const FFMvdCodecOptions *o)
{
    const Row *row;

    *p                = initial_plan;
    p->is_depth       = r->is_depth;
    p->hint_qp_factor = p->hint_lambda_factor = 1;
    choose_method(p, r);
    row = find_row(p->method, p->effort);
    choose_search(p, r, row);
    choose_analysis(p, r, row);
    take_settled_scale(p, r);
    if (!o)
        return;
    p->lossless  = is_lossless(o);
    p->use_hints = o->use_hints;
    p->rate      = o->rate;
    if (r->is_depth)
        resolve_depth(p, r, o);
    else
        resolve_texture(p, r, o);
    if (r->shared_keyframes)
        p->tools.scenecut = OFF;
}
