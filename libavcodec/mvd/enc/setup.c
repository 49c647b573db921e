/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdlib.h>

#include "libavutil/avstring.h"
#include "libavutil/opt.h"

#include "scale_search.h"
#include "setup.h"

/* What a method or an effort needs of one codec. */
typedef struct Recipe {
    const char *params;
    float qp_factor, lambda;
    /* An effort gives better views at the same CRF, so it takes a higher one: the views are then
     * about as good as the stock encoder's, and the gain goes into the size. */
    int crf_offset;
} Recipe;

/* SAO cannot see the views, and below rd=5 x265 picks most modes by SATD, without the hook. */
#define HEVC_VSO "qg-size=32:sao=0:rd=5"

#define HEVC_QUICK HEVC_VSO ":ref=1:subme=1:me=dia:max-merge=2:fast-intra=1:b-adapt=0"

/* A level can only be changed by itself if no sign is hidden in the levels' parity. */
#define HEVC_SEARCH HEVC_VSO ":max-merge=5:early-skip=0:signhide=0"

#define HEVC_BEST HEVC_SEARCH ":rect=1:tu-intra-depth=2:tu-inter-depth=2"

/* In HEVC depth, a QP for every small block costs more than it saves. */
#define HEVC_HINTS "qg-size=32:rd=5:rdoq-level=2:max-merge=5:early-skip=0"

/* Each is for H.264, then HEVC. Trellis and RDOQ let a block's lambda act on its coefficients while
 * modes are compared. */
/* clang-format off */
static const Recipe methods[][2] = {
    [AV_CODING_METHOD_PLAIN] = { { "",                      1, 1, 0 }, { "",         1,     1,        0 } },
    [AV_CODING_METHOD_CTAD]  = { { "trellis=2",             1, 1, 0 }, { HEVC_HINTS, 1,     1,        0 } },
    [AV_CODING_METHOD_VSD]   = { { "trellis=2",             1, 1, 0 }, { HEVC_HINTS, 0.75f, 2.0f / 3, 0 } },
    [AV_CODING_METHOD_VSO]   = { { "chroma-me=0:trellis=2", 1, 2, 0 }, { HEVC_VSO,   1,     1,        0 } },
};

static const Recipe efforts[][2] = {
    [AV_CODING_EFFORT_FAST] = {
        { "chroma-me=0:ref=1:me=dia", 1, 1, 3 },
        { HEVC_QUICK, 1, 1, 2 },
    },
    [AV_CODING_EFFORT_DEFAULT] = { { "chroma-me=0:trellis=2", 1, 2, 5 }, { HEVC_VSO,  1, 1, 5 } },
    [AV_CODING_EFFORT_BEST]    = { { "chroma-me=0:trellis=2", 1, 2, 5 }, { HEVC_BEST, 1, 2, 5 } },
};
/* clang-format on */

/* A depth stack is a tenth of its file, so it leaves most of the time to the textures, whatever the
 * preset. A longer search for its vectors saves nothing. */
static const Recipe stack_efforts[] = {
    [AV_CODING_EFFORT_FAST]    = {HEVC_QUICK, 1, 1, 2},
    [AV_CODING_EFFORT_DEFAULT] = {HEVC_QUICK, 1, 1, 2},
    [AV_CODING_EFFORT_BEST]    = {HEVC_SEARCH ":ref=1:subme=1:me=dia:rect=0:amp=0", 1, 2, 5},
};

/* The wrappers' options that differ. */
static const struct Wrapper {
    const char *params, *no_psy;
    double default_crf;
} wrappers[2] = {{"x264-params", "psy=0", 23}, {"x265-params", "psy-rd=0:psy-rdoq=0", 28}};

/* The number, in the user's params or else among the options, that sets the quality. */
typedef struct Quality {
    const char *key; ///< "crf" or "qp"; NULL for a bit rate
    double value;
    int in_params;
} Quality;

static int is_hevc(const AVCodecContext *avctx)
{
    return avctx->codec_id == AV_CODEC_ID_HEVC;
}

static Quality read_quality(AVCodecContext *avctx, const AVDictionary *params)
{
    const AVDictionaryEntry *lossless = av_dict_get(params, "lossless", NULL, 0);
    static const char *const keys[]   = {"crf", "qp"};

    if (lossless && !av_match_name(lossless->value, "0,false,no"))
        return (Quality){"qp", 0, 1};
    for (int i = 0; i < 2; i++) {
        const AVDictionaryEntry *entry = av_dict_get(params, keys[i], NULL, 0);

        if (entry)
            return (Quality){keys[i], strtod(entry->value, NULL), 1};
    }
    if (av_dict_get(params, "bitrate", NULL, 0) || avctx->flags & AV_CODEC_FLAG_PASS2)
        return (Quality){0};
    for (int i = 0; i < 2; i++) {
        double value;

        if (av_opt_get_double(avctx->priv_data, keys[i], 0, &value) >= 0 && value >= 0)
            return (Quality){keys[i], value, 0};
    }
    return avctx->bit_rate ? (Quality){0}
                           : (Quality){"crf", wrappers[is_hevc(avctx)].default_crf, 0};
}

static int write_quality(AVCodecContext *avctx, AVDictionary **params, const Quality *q)
{
    char text[32];
    int ret;

    snprintf(text, sizeof(text), "%g", q->key[0] == 'q' ? round(q->value) : q->value);
    if (!q->in_params)
        return av_opt_set(avctx->priv_data, q->key, text, 0);
    if ((ret = av_dict_set(params, q->key, text, 0)) < 0)
        return ret;
    return av_opt_set_dict_val(avctx->priv_data, wrappers[is_hevc(avctx)].params, *params, 0);
}

static void add_params(FFMvdSetup *s, const char *params)
{
    if (*params)
        av_strlcatf(s->params, sizeof(s->params), "%s%s", *s->params ? ":" : "", params);
}

/* Drops what the user's options rule out. */
static void restrict_plan(AVCodecContext *avctx, FFMvdSetup *s, const Quality *q)
{
    AVCodingPlan *p    = &s->plan.public;
    const int lossless = q->key && !q->value;

    if (lossless || !s->use_hints) {
        p->method         = AV_CODING_METHOD_PLAIN;
        p->effort         = AV_CODING_EFFORT_NONE;
        s->plan.raise_crf = s->use_hints = 0;
    }
    if ((lossless || !s->write_sei) && (p->scale != 1 || p->restore)) {
        av_log(avctx, s->plan.lower_crf && p->restore <= 0 ? AV_LOG_VERBOSE : AV_LOG_WARNING,
               "Depth is neither reduced nor restored %s\n",
               lossless ? "when it is lossless" : "without its SEI");
        p->scale   = 1;
        p->restore = 0;
    }
    if (!q->key && (p->balance || (p->scale == AV_CODING_SEARCH && !s->scale))) {
        av_log(avctx, AV_LOG_WARNING,
               "A bit rate leaves the depth's balance and scale nothing to go by; use -crf, or "
               "give each track its own rate and set mvdprepare's balance=0 and scale\n");
        s->scale = FFMAX(s->scale, 1);
    }
}

/* Psychovisual tuning is for pictures that people look at. */
static int set_tune(AVCodecContext *avctx, FFMvdSetup *s)
{
    uint8_t *tune = NULL;
    const int ret = av_opt_get(avctx->priv_data, "tune", AV_OPT_ALLOW_NULL, &tune);

    if (ret < 0 || !tune)
        return ret < 0 ? ret : av_opt_set(avctx->priv_data, "tune", "psnr", 0);
    if (s->plan.public.method == AV_CODING_METHOD_VSO)
        add_params(s, wrappers[is_hevc(avctx)].no_psy);
    av_free(tune);
    return 0;
}

static const Recipe *find_recipe(const AVCodecContext *avctx, const AVCodingPlan *p, int nb_layers)
{
    if (p->effort == AV_CODING_EFFORT_NONE)
        return &methods[p->method][is_hevc(avctx)];
    return nb_layers > 1 ? &stack_efforts[p->effort] : &efforts[p->effort][is_hevc(avctx)];
}

static const Recipe *take_recipe(const AVCodecContext *avctx, FFMvdSetup *s, int nb_layers)
{
    const AVCodingPlan *p = &s->plan.public;
    const Recipe *recipe  = find_recipe(avctx, p, nb_layers);

    add_params(s, recipe->params);
    if (!s->plan.user_strength)
        s->qp_factor = recipe->qp_factor;
    if (!s->plan.user_lambda)
        *(p->method == AV_CODING_METHOD_VSO ? &s->cost_lambda : &s->lambda_factor) = recipe->lambda;
    return recipe;
}

static int choose_scale(AVCodecContext *avctx, FFMvdSetup *s, AVFrame *const *first, int nb_layers,
                        double crf)
{
    const int wanted = s->plan.public.scale;

    if (wanted == AV_CODING_SEARCH && !s->scale)
        return ff_mvd_search_scale(avctx, first, nb_layers, crf);
    if (s->scale == 3 ||
        (s->scale && wanted != AV_CODING_SEARCH && !s->plan.lower_crf && s->scale != wanted)) {
        av_log(avctx, AV_LOG_ERROR,
               "depth_scale is 1, 2 or 4, and only takes the place of mvdprepare's scale=auto\n");
        return AVERROR(EINVAL);
    }
    if (wanted == AV_CODING_SEARCH)
        return s->scale;
    return s->plan.lower_crf ? ff_mvd_limit_scale(avctx, wanted) : wanted;
}

static void log_setup(AVCodecContext *avctx, const FFMvdSetup *s, const Quality *q, double asked)
{
    const int restore = s->plan.public.restore;
    char quality[64]  = "";

    if (q->key)
        snprintf(quality, sizeof(quality), "%s %g for %g, ", q->key, q->value, asked);
    av_log(avctx, AV_LOG_INFO,
           "Depth: %sscale %d, restoration %s; unless options say otherwise, tune=psnr%s%s\n",
           quality, s->scale,
           restore == AV_CODING_SEARCH ? "searched"
           : restore                   ? "fixed"
                                       : "off",
           *s->params ? ":" : "", s->params);
}

static int set_up_depth(AVCodecContext *avctx, FFMvdSetup *s, AVFrame *const *first, int nb_layers,
                        AVDictionary **params)
{
    AVCodingPlan *p    = &s->plan.public;
    Quality q          = read_quality(avctx, *params);
    const double asked = q.value;
    const Recipe *recipe;
    int ret;

    restrict_plan(avctx, s, &q);
    recipe = take_recipe(avctx, s, nb_layers);
    if ((ret = set_tune(avctx, s)) < 0)
        return ret;
    if (p->balance && !s->texture_crf) {
        s->texture_crf = asked;
        q.value        = av_coding_model_depth_crf(&p->model, asked);
    }
    s->depth_crf = q.value;
    if (s->plan.raise_crf)
        q.value = FFMIN(q.value + recipe->crf_offset * FFMIN(q.value / 20, 1), 51);
    if ((ret = choose_scale(avctx, s, first, nb_layers, q.value)) < 0)
        return ret;
    p->scale = s->scale = s->plan.reduction.solve.scale = ret;
    if (s->scale > 1) {
        const AVDepthInfo *info = av_depth_info_get(first[0]);

        avctx->width  = FFALIGN((info->width - 1) / s->scale + 1, 2);
        avctx->height = FFALIGN((info->height - 1) / s->scale + 1, 2);
        if (s->plan.lower_crf)
            q.value = ff_mvd_crf_at_scale(q.value, s->scale);
    }
    if (p->restore == AV_CODING_SEARCH && avctx->flags & AV_CODEC_FLAG_RECON_FRAME) {
        av_log(avctx, AV_LOG_ERROR,
               "Packets that wait for a restoration have no recon_frame; set restore\n");
        return AVERROR(EINVAL);
    }
    log_setup(avctx, s, &q, asked);
    return q.key && q.value != asked ? write_quality(avctx, params, &q) : 0;
}

int ff_mvd_setup(AVCodecContext *avctx, FFMvdSetup *s, AVFrame *const *first, int nb_layers)
{
    const FFMvdPlan *plan = ff_mvd_plan_get(first[0]);
    AVDictionary *params  = NULL;
    int ret;

    s->qp_factor = s->lambda_factor = s->cost_lambda = 1;
    if (plan) {
        s->plan = *plan;
        add_params(s, plan->public.shared_keyframes ? "scenecut=0" : "");
    }
    if (!plan || !plan->public.is_depth)
        return 0;
    for (int i = 0; i < nb_layers; i++) {
        if (!av_depth_info_get(first[i]) || !ff_mvd_plan_get(first[i]) ||
            (unsigned)plan->public.method > AV_CODING_METHOD_VSO ||
            plan->public.effort < AV_CODING_EFFORT_NONE ||
            plan->public.effort > AV_CODING_EFFORT_BEST) {
            av_log(avctx, AV_LOG_ERROR,
                   "The coding plan is damaged, or its frame has lost its depth info\n");
            return AVERROR_INVALIDDATA;
        }
    }
    if ((ret = av_opt_get_dict_val(avctx->priv_data, wrappers[is_hevc(avctx)].params, 0,
                                   &params)) >= 0)
        ret = set_up_depth(avctx, s, first, nb_layers, &params);
    av_dict_free(&params);
    return ret;
}

int ff_mvd_setup_rebalance(const FFMvdSetup *s, const AVFrame *frame)
{
    const AVCodingPlan *now = av_coding_plan_get(frame);

    /* Less than a step is not worth the bits that a change of QP costs. */
    return now && s->plan.public.balance
               ? (int)(av_coding_model_depth_crf(&now->model, s->texture_crf) - s->depth_crf)
               : 0;
}

int ff_mvd_setup_apply(const FFMvdSetup *s, void *params,
                       int (*parse)(void *params, const char *key, const char *value), void *logctx)
{
    const AVDictionaryEntry *entry = NULL;
    AVDictionary *pairs            = NULL;
    int ret                        = av_dict_parse_string(&pairs, s->params, "=", ":", 0);

    while (ret >= 0 && (entry = av_dict_iterate(pairs, entry))) {
        if (!parse(params, entry->key, entry->value))
            continue;
        av_log(logctx, AV_LOG_ERROR, "The encoder does not take %s=%s\n", entry->key, entry->value);
        ret = AVERROR_BUG;
    }
    av_dict_free(&pairs);
    return ret;
}
