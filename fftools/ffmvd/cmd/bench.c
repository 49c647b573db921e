/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * ffmvd bench
 */

#include <math.h>
#include <stdio.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "fftools/ffmvd/bench/results.h"
#include "../output/atomic_file.h"
#include "../input/reader.h"
#include "fftools/ffmvd/util/errors.h"
#include "fftools/ffmvd/util/progress.h"

#include "verbs.h"

#define FIXED_TEXTURE_CRF 20

typedef struct Bench {
    const Options *o;
    Results results;
    int measure;
    Numbers crfs;
    Progress progress;
    char *folder;
    char *textures[MAX_LIST], *coded[MAX_LIST]; ///< a file for each point
} Bench;

/* Whether one coding of the textures serves all points. */
static int fixed_textures(const Bench *b)
{
    return b->measure == MEASURE_UC_D || b->measure == MEASURE_CC_T_DQ;
}

/* text, if not NULL, adds to the options in `base`. */
static int add_method(Results *r, Options base, const char *text, const char *name)
{
    Contender *method = &r->methods[r->nb_methods++];
    Plan plan;
    int ret = text ? options_parse_text(&base, VERB_TRY, text, &r->scenes.words) : 0;

    if (ret < 0 || (ret = plan_make(&plan, &base.coding)) < 0)
        return ret;
    method->options = base.coding;
    av_strlcpy(method->name,
               text                          ? text
               : name                        ? name
               : base.coding.method != UNSET ? options_method_name(base.coding.method)
                                             : options_effort_name(base.coding.effort),
               sizeof(method->name));
    if (!text && base.coding.inter_view)
        av_strlcat(method->name, " with --inter-view", sizeof(method->name));
    return 0;
}

static int changes_textures(const CodingOptions *c)
{
    return c->inter_view || c->tune || c->texture_params;
}

static int choose_measure(Bench *b)
{
    Results *r = &b->results;
    int wanted = 0;

    for (int i = 0; i < r->nb_methods; i++) {
        wanted |= changes_textures(&r->methods[i].options);
        /* A method that implies a codec is compared with others in that codec. */
        for (int k = 0; k < r->nb_methods && r->methods[i].options.inter_view; k++)
            r->methods[k].options.codec = CODEC_HEVC;
    }
    b->measure = b->o->measure != UNSET ? b->o->measure : wanted ? MEASURE_WHOLE : MEASURE_PAIRED;
    r->whole   = b->measure == MEASURE_WHOLE;
    if (wanted && !r->whole)
        return FAIL(ERROR_USAGE, "This measure gives every method the same textures, so options "
                                 "for them need --measure whole");
    if (r->whole && !b->o->anchor)
        av_strlcpy(r->methods[0].name, "simulcast", sizeof(r->methods[0].name));
    return 0;
}

static int list_methods(Bench *b)
{
    const Options *o = b->o;
    Results *r       = &b->results;
    Options stock    = options_default();
    int ret;

    stock.coding.gop    = o->coding.gop;
    stock.coding.codec  = o->coding.codec;
    stock.coding.anchor = !o->anchor;
    stock.coding.method = o->anchor ? UNSET : METHOD_PLAIN;
    if ((ret = add_method(r, stock, o->anchor, "the stock encoder")) < 0)
        return ret;
    for (int i = 0; i < FFMAX(o->tries.count, 1); i++)
        if ((ret = add_method(r, *o, o->tries.items[i], NULL)) < 0)
            return ret;
    return choose_measure(b);
}

static int make_folder(Bench *b)
{
    const int ret = make_temporary_folder(&b->folder);

    if (ret < 0)
        return ret;
    for (int i = 0; i < b->crfs.count; i++) {
        b->textures[i] = av_asprintf("%s/textures%d.mkv", b->folder, fixed_textures(b) ? 0 : i);
        b->coded[i]    = av_asprintf("%s/coded%d.mkv", b->folder, i);
        if (!b->textures[i] || !b->coded[i])
            return AVERROR(ENOMEM);
    }
    return 0;
}

static double texture_crf(const Bench *b, double depth_crf)
{
    switch (b->measure) {
    case MEASURE_UC_D:
        return DEFAULT_CRF;
    case MEASURE_CC_T_SQ:
        return depth_crf;
    case MEASURE_CC_T_DQ:
        return FIXED_TEXTURE_CRF;
    default:
        return depth_crf - DEPTH_CRF_OFFSET;
    }
}

static int plan_point(const Bench *b, int method, int point, Plan *plan)
{
    CodingOptions options = b->results.methods[method].options;
    int ret;

    options.depth_crf = b->crfs.items[point];
    options.crf       = texture_crf(b, options.depth_crf);
    if (b->results.whole && !options.tune)
        options.tune = "psnr";
    /* In a whole file, the split of bits is part of a method. */
    if (b->results.whole && options.method != METHOD_PLAIN)
        options.depth_crf = NAN;
    if ((ret = plan_make(plan, &options)) >= 0 && b->results.whole && options.anchor)
        plan->options.method = METHOD_PLAIN; /* simulcast is what a user would run */
    return ret;
}

/* All methods share the anchor's coded textures. */
static int code_textures(const Bench *b, const SourceOptions *source)
{
    for (int i = 0; i < (fixed_textures(b) ? 1 : b->crfs.count); i++) {
        Point unused;
        Plan plan;
        int ret = plan_point(b, 0, i, &plan);

        if (ret < 0)
            return ret;
        /* Here the textures only guide the restoration of depth. */
        if (b->measure == MEASURE_UC_D)
            plan.texture.preset = "veryfast";
        if ((ret = measure_encode(source, &plan, NULL, b->textures[i], b->o->threads, &unused)) < 0)
            return ret;
    }
    return 0;
}

static int measure_curve(const Bench *b, int scene, int method)
{
    const SourceOptions *source = &b->results.scenes.items[scene].source;
    Point *curve                = results_curve(&b->results, scene, method);
    enum Total total            = b->results.whole ? TOTAL_POOLED : TOTAL_RENDERED;

    if (b->measure == MEASURE_UC_D)
        total = TOTAL_NONE;
    for (int i = 0; i < b->crfs.count; i++) {
        Plan plan;
        int ret = plan_point(b, method, i, &plan);

        if (ret < 0)
            return ret;
        ret = b->results.whole ? measure_whole(source, &plan, b->coded[i], b->o->threads, &curve[i])
                               : measure_encode(source, &plan, b->textures[i], b->coded[i],
                                                b->o->threads, &curve[i]);
        if (ret < 0)
            return ret;
        /* A stock encoder would not write our SEI, so the anchor is not charged for it. */
        if (!method && !b->o->anchor)
            curve[i].depth_bytes -= curve[i].sei_bytes;
    }
    return measure_quality(source, b->coded, curve, b->crfs.count, total, b->o->threads);
}

static int measure_scene(Bench *b, int scene)
{
    const Results *r = &b->results;
    int ret;

    if (!r->whole && (ret = code_textures(b, &r->scenes.items[scene].source)) < 0)
        return ret;
    for (int method = 0; method < r->nb_methods; method++) {
        if ((ret = measure_curve(b, scene, method)) < 0)
            return ret;
        progress_step(&b->progress);
    }
    return 0;
}

/* Finds a missing file now, not an hour into the run. */
static int check_scenes(const Scenes *scenes)
{
    for (int i = 0; i < scenes->count; i++) {
        Reader reader;
        int ret = reader_open_source(&reader, &scenes->items[i].source, 1);

        if (ret >= 0)
            ret = reader_need_textures(&reader, "a benchmark");
        reader_close(&reader);
        if (ret < 0)
            return ret;
    }
    return 0;
}

static int run(Bench *b)
{
    Results *r = &b->results;
    int ret;

    if ((ret = scenes_load(&r->scenes, b->o)) < 0 || (ret = list_methods(b)) < 0 ||
        (ret = check_scenes(&r->scenes)) < 0 || (ret = make_folder(b)) < 0)
        return ret;
    r->nb_points = b->crfs.count;
    r->points    = av_calloc(r->scenes.count, sizeof(*r->points) * r->nb_methods * r->nb_points);
    if (!r->points)
        return AVERROR(ENOMEM);

    b->progress = progress_start("curve", (int64_t)r->scenes.count * r->nb_methods, b->o->quiet);
    for (int scene = 0; scene < r->scenes.count; scene++)
        if ((ret = measure_scene(b, scene)) < 0)
            return FAIL(ret, "The scene %s could not be measured", r->scenes.items[scene].name);
    progress_clear();
    return 0;
}

int verb_bench(const Options *o)
{
    Bench b = {.o = o, .crfs = o->points.count ? o->points : (Numbers){{22, 28, 34, 40}, 4}};
    int ret = b.crfs.count < 2 ? FAIL(ERROR_USAGE, "A curve needs two or more --points") : run(&b);

    if (ret >= 0 && o->json)
        ret = results_print_json(&b.results);
    else if (ret >= 0)
        results_print_text(&b.results, !o->input || o->verbose);
    if (b.folder)
        remove_folder(b.folder);
    for (int i = 0; i < MAX_LIST; i++) {
        av_free(b.textures[i]);
        av_free(b.coded[i]);
    }
    av_free(b.folder);
    av_free(b.results.points);
    scenes_free(&b.results.scenes);
    return ret;
}
