/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "../input/source.h"
#include "../util/errors.h"

#include "job.h"

#define RATE_TOLERANCE 0.025
#define MAX_TRIES      4

/* The depth is coded again if the textures' CRF turns out further than this from the estimate. */
#define MAX_CRF_MISS 4

static const char *find_fault(const CodingOptions *c)
{
    if (!isnan(c->bit_rate) && !isnan(c->crf))
        return "Give --bitrate or --crf, not both";
    if (!isnan(c->span) && !c->scalable)
        return "--span goes with --scalable";
    if (!isnan(c->nb_virtual) && !isnan(c->depth_crf) && !c->scalable)
        return "--virtual helps to choose the depth's CRF, and --depth-crf has chosen it";
    if (c->max_error && c->depth_crf == 0)
        return "--depth-crf 0 is lossless; drop it or --max-error";
    if (c->scalable && (c->max_error || c->crf == 0 || c->depth_crf == 0))
        return "A scalable file cannot be lossless or have a --max-error, as a cut would break either";
    return NULL;
}

/* Tells depthconvert what to keep. */
static int keep_values(SourceOptions *source, const CodingOptions *c)
{
    const int lossless = options_lossless_depth(c);

    if (c->max_error)
        return source_parse_error(source, c->max_error, &source->max_error);
    source->max_error  = lossless ? 0 : -1;
    source->coded_bits = lossless ? plan_most_bits(c) : 0;
    return 0;
}

int job_check(const Options *o)
{
    const char *fault    = find_fault(&o->coding);
    SourceOptions source = o->source;
    Plan plan;
    int ret;

    if (fault)
        return FAIL(ERROR_USAGE, "%s", fault);
    if (o->coding.inter_view && source.textures.count == 1)
        return FAIL(ERROR_USAGE, "--inter-view needs a second view to predict; there is only one");
    if ((ret = plan_make(&plan, &o->coding)) < 0 || (ret = source_check(&source)) < 0 ||
        (ret = keep_values(&source, &o->coding)) < 0)
        return ret;
    return o->output ? 0 : FAIL(ERROR_USAGE, "Name the output with -o OUT.mkv");
}

/* Opens the source, and reads its first moments. */
static int open_source(Job *j)
{
    int ret;

    pass_close(&j->encode);
    reader_close(&j->reader);
    j->encode = (Pass){.reader = &j->reader,
                       .coder  = {.threads = (int)j->o->threads},
                       .chunk  = !!j->joined,
                       .later  = j->first > 0};
    ret       = reader_open_source(&j->reader, &j->source, j->o->threads);
    if (ret >= 0 && !j->joined)
        ret = input_want_audio(j->reader.inputs);
    return ret < 0 ? ret : pass_look_ahead(&j->encode);
}

static int go_to_start(Job *j)
{
    int ret;

    if (!j->first)
        return 0;
    pass_close(&j->encode);
    ret = reader_seek(&j->reader, j->first, j->first_pts);
    return ret < 0 ? ret : pass_look_ahead(&j->encode);
}

static int start_again(Job *j)
{
    const int ret = open_source(j);

    return ret < 0 ? ret : go_to_start(j);
}

int job_gop(const CodingOptions *c, AVRational rate)
{
    return !isnan(c->gop) ? (int)c->gop
           : c->scalable  ? (int)av_clipd(round(SCALABLE_GOP_SECONDS * av_q2d(rate)), 1, 10000)
                          : 0;
}

/* Completes the options that depend on the source. */
static void adapt(Job *j)
{
    AVFrame *const *frames = j->encode.window[0].frames;
    CodingOptions *c       = &j->coding;
    int exact = 0, distances = 0;

    for (int view = 0; view < j->reader.nb_views; view++) {
        exact |= av_depth_info_get(frames[2 * view + 1])->exact;
        distances |= av_depth_info_get(frames[2 * view + 1])->source_unit > 0;
    }
    if (distances && !c->max_error && !options_lossless_depth(c) && !j->first)
        av_log(NULL, AV_LOG_WARNING,
               "The distances are coded for viewing, not for measurement: single pixels can be far "
               "off. --max-error bounds them all\n");
    /* The picture of exact depth is only for other decoders. */
    if (options_lossless_depth(c))
        c->depth_crf = exact ? DEFAULT_CRF + DEPTH_CRF_OFFSET : 0;
    if (c->depth_crf == 0 && (c->method > METHOD_PLAIN || c->effort != UNSET))
        av_log(NULL, AV_LOG_WARNING,
               "Lossless depth leaves --method and --effort nothing to choose; coding it plain\n");
    c->gop = job_gop(c, j->reader.rate);
}

static int make_plan(Job *j, double crf)
{
    CodingOptions c = j->coding;
    Plan *plan      = &j->encode.plan;
    int ret;

    c.crf = crf;
    if (j->settled && isnan(c.depth_crf))
        c.depth_crf = av_coding_model_depth_crf(&j->outcome.model, crf);
    if ((ret = plan_make(plan, &c)) < 0)
        return ret;
    if (j->settled)
        memcpy(plan->scales, j->outcome.scales, sizeof(plan->scales));
    /* The CRF is settled, but later scenes may still move away from it. */
    if (j->settled && isnan(j->coding.depth_crf) && crf && !c.scalable) {
        plan->balance           = 1;
        plan->depth.texture_crf = crf;
    }
    plan->texture.stitched = plan->depth.stitched = !!j->joined;
    pass_prepare(&j->encode);
    return 0;
}

static int64_t frames_left(const Job *j)
{
    return FFMAX(j->reader.expected_frames - j->first, 0);
}

/* Finds what the libraries would choose by the moments that have been read ahead. */
static int rehearse(Job *j, const Plan *plan, Outcome *outcome)
{
    const Pass *e = &j->encode;
    Coder coder   = {.plan     = plan,
                     .nb_views = e->coder.nb_views,
                     .threads  = e->coder.threads,
                     .rate     = e->coder.rate,
                     .quiet    = 1};
    const int ret = coder_run(&coder, e->window, e->nb_window);

    *outcome = coder.outcome;
    return ret;
}

/* Makes the plan whose CRF should meet the bit rate. */
static int aim_at_rate(Job *j)
{
    Pass *e = &j->encode;
    Outcome outcome;
    Plan unsearched;
    int ret = make_plan(j, DEFAULT_CRF);

    if (ret < 0)
        return ret;
    unsearched = e->plan;
    for (int i = 0; i < MAX_VIEWS; i++)
        unsearched.scales[i] = FFMAX(unsearched.scales[i], 1);
    if ((ret = rehearse(j, &unsearched, &outcome)) < 0 ||
        (ret = rate_probe_run(&j->rates, &e->coder, &outcome, e->window, e->nb_window,
                              frames_left(j))) < 0)
        return ret;
    return make_plan(j, rate_probe_solve(&j->rates, j->settled ? &j->outcome.model : &outcome.model,
                                         j->coding.depth_crf, j->coding.bit_rate));
}

/* Chunks, passes and layers must agree on what one encode would choose as it starts. */
static int study(Job *j)
{
    const CodingOptions *c = &j->coding;
    const int by_rate      = !isnan(c->bit_rate);
    int ret                = by_rate ? aim_at_rate(j) : make_plan(j, c->crf);

    if (ret < 0 || !(by_rate || j->first || c->scalable) ||
        (ret = rehearse(j, &j->encode.plan, &j->outcome)) < 0)
        return ret;
    j->settled = 1;
    if (j->first && (ret = go_to_start(j)) < 0)
        return ret;
    /* Only a chunk's rates are its own. */
    return j->first && by_rate ? aim_at_rate(j) : make_plan(j, j->encode.plan.texture.crf);
}

static int run_pass(Job *j, const char *path, const char *unit, const Options *o)
{
    Pass *e = &j->encode;
    int ret;

    e->progress = progress_start(unit, frames_left(j), j->o->quiet);
    ret         = pass_run(e, path, o);
    if (j->settled)
        j->outcome.crf = e->plan.depth.crf;
    else
        j->outcome = e->coder.outcome;
    return ret;
}

/* For a chunk, what it will add to the joined file. */
static double file_bytes(const Job *j)
{
    const Pass *e = &j->encode;

    return (double)(j->joined
                        ? e->bytes[0] + e->bytes[1] + e->packets * output_packet_overhead(j->joined)
                        : e->output.size);
}

/* Bits a second. */
static double rate_of(const Job *j, double bytes)
{
    return 8 * bytes / output_seconds(&j->encode.output);
}

/* Codes the depth for good and the textures quickly, and corrects the rates by the result.
 * Returns 1 if the CRFs were close enough. */
static int run_first_pass(Job *j, const char *path, double *crf)
{
    Pass *e   = &j->encode;
    Options o = *j->o;
    double better;
    int ret;

    o.overwrite   = 1;
    e->plan.pass  = 1;
    e->plan.stats = j->folder;
    if ((ret = run_pass(j, path, "first pass", &o)) < 0 ||
        (ret = atomic_file_commit(&e->output.staging)) < 0)
        return ret;
    av_log(NULL, AV_LOG_VERBOSE, "First pass: %.2f and %.2f times the estimated rates\n",
           rate_of(j, e->bytes[0]) / rate_probe_at(&j->rates, 0, *crf),
           rate_of(j, e->bytes[1]) / rate_probe_at(&j->rates, 1, e->plan.depth.crf));
    j->rates.crf[0] = *crf;
    j->rates.crf[1] = e->plan.depth.crf;
    for (int kind = 0; kind < 2; kind++)
        j->rates.rate[kind] = rate_of(j, e->bytes[kind]);
    better = rate_probe_solve(&j->rates, &j->outcome.model, j->coding.depth_crf,
                              j->coding.bit_rate -
                                  rate_of(j, file_bytes(j) - e->bytes[0] - e->bytes[1]));
    FFSWAP(double, better, *crf);
    return !isnan(j->coding.depth_crf) || fabs(better - *crf) <= MAX_CRF_MISS;
}

static int is_close(const Job *j, int tries, const char *path)
{
    const double rate = rate_of(j, file_bytes(j));

    av_log(NULL, AV_LOG_VERBOSE, "Try %d: %.0f bit/s\n", tries, rate);
    if (fabs(rate / j->coding.bit_rate - 1) <= RATE_TOLERANCE)
        return 1;
    if (tries < MAX_TRIES && j->encode.output.staging.folder)
        return 0;
    av_log(NULL, AV_LOG_WARNING, "%s has %.0f bit/s, the nearest to %.0f that its encoders came\n",
           path, rate, j->coding.bit_rate);
    return 1;
}

/* Gives the textures what the depth has left, in a second pass. */
static int run_second_pass(Job *j, const char *first_path, const char *path)
{
    Pass *e           = &j->encode;
    const double rest = rate_of(j, file_bytes(j) - e->bytes[0]), wanted = j->coding.bit_rate - rest;
    Plan plan = e->plan;
    int ret   = 0;

    if (wanted < 0.02 * j->coding.bit_rate)
        return FAIL(
            AVERROR(EINVAL),
            "The depth, audio and container need %.0f bit/s, which leaves the textures nothing of --bitrate %.0f",
            rest, j->coding.bit_rate);
    plan.pass            = 2;
    plan.texture.seconds = output_seconds(&e->output);
    for (int i = 0; i < e->coder.nb_tracks / 2; i++)
        plan.texture_rates[i] = wanted * e->track_bytes[2 * i] / e->bytes[0];
    for (int tries = 1; ret >= 0; tries++) {
        Input first = {0};

        if ((ret = start_again(j)) >= 0 && (ret = input_open(&first, first_path, NULL)) >= 0) {
            e->plan              = plan;
            e->coder.copied      = &first;
            e->coder.copied_kind = TRACK_DEPTH;
            ret                  = run_pass(j, path, "frame", j->o);
        }
        input_close(&first);
        if (ret < 0 || is_close(j, tries, path))
            break;
        for (int i = 0; i < e->coder.nb_tracks / 2; i++)
            plan.texture_rates[i] *=
                av_clipd(wanted / FFMAX(rate_of(j, file_bytes(j)) - rest, 1), 0.5, 2);
    }
    e->plan.texture.crf =
        round(10 * (j->rates.crf[0] - log(wanted / j->rates.rate[0]) / j->rates.slope[0])) / 10;
    return ret;
}

static int run_two_passes(Job *j, const char *path)
{
    const char *dot = strrchr(av_basename(path), '.');
    double crf      = j->encode.plan.texture.crf;
    char *first_path;
    int ret = make_temporary_folder(&j->folder);

    if (ret < 0)
        return ret;
    /* The same container, so that its overhead is known. */
    if (!(first_path = av_asprintf("%s/first%s", j->folder, dot ? dot : ".mkv")))
        return AVERROR(ENOMEM);
    for (int tries = 1;
         ret >= 0 && !(ret = run_first_pass(j, first_path, &crf)) && tries < MAX_TRIES; tries++)
        if ((ret = start_again(j)) >= 0)
            ret = make_plan(j, crf);
    if (ret >= 0)
        ret = run_second_pass(j, first_path, path);
    av_free(first_path);
    return ret;
}

/* Layers have no second pass, so their CRF is searched for. */
static int search_crf(Job *j, const char *path)
{
    double crf = j->encode.plan.texture.crf, slope = j->rates.slope[0], last_crf = NAN,
           last_miss = NAN;
    int ret;

    for (int tries = 1; (ret = run_pass(j, path, "frame", j->o)) >= 0 && !is_close(j, tries, path);
         tries++) {
        const double miss = log(rate_of(j, file_bytes(j)) / j->coding.bit_rate);

        if (tries > 1 && crf != last_crf)
            slope = av_clipd((last_miss - miss) / (crf - last_crf), 0.02, 0.3);
        last_crf  = crf;
        last_miss = miss;
        crf       = av_clipd(crf + miss / slope, 1, 51);
        if ((ret = start_again(j)) < 0 || (ret = make_plan(j, crf)) < 0)
            break;
    }
    return ret;
}

static int check_rereading(const Job *j, const char *path)
{
    Output output;
    int ret;

    for (int i = 0; i < j->reader.nb_inputs; i++)
        if (!input_is_file(&j->reader.inputs[i]))
            return FAIL(ERROR_USAGE,
                        "--bitrate reads its inputs twice, and %s is a pipe; use --crf",
                        j->reader.inputs[i].path);
    /* Find out now, not after a pass, whether the output can be written. */
    ret = pass_open_output(&output, path, j->o, !!j->joined);
    output_close(&output);
    return ret;
}

int job_run(Job *j, const char *path)
{
    const int by_rate = !isnan(j->o->coding.bit_rate);
    int ret;

    j->source = j->o->source;
    j->coding = j->o->coding;
    if ((ret = keep_values(&j->source, &j->coding)) < 0 || (ret = open_source(j)) < 0 ||
        (by_rate && (ret = check_rereading(j, path)) < 0))
        return ret;
    adapt(j);
    if ((ret = study(j)) < 0)
        return ret;
    ret = !by_rate             ? run_pass(j, path, "frame", j->o)
          : j->coding.scalable ? search_crf(j, path)
                               : run_two_passes(j, path);
    return ret < 0 ? ret : atomic_file_commit(&j->encode.output.staging);
}

void job_close(Job *j)
{
    pass_close(&j->encode);
    reader_close(&j->reader);
    if (j->folder)
        remove_folder(j->folder);
    av_freep(&j->folder);
}

double job_bit_rate(const Job *j)
{
    return rate_of(j, file_bytes(j));
}
