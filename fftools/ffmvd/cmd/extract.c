/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * ffmvd extract
 */

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "libavcodec/bsf.h"
#include "libavutil/coding_plan.h"
#include "libavutil/mem.h"
#include "libavutil/opt.h"
#include "libavutil/text_file.h"

#include "fftools/ffmvd/encode/pass.h"
#include "../output/json_doc.h"
#include "fftools/ffmvd/scalable/promotion.h"
#include "fftools/ffmvd/util/errors.h"

#include "verbs.h"

#define DROP_ALL 256

/* A cut that fills less of its budget is tried again, this many times at most. */
#define GOOD_FILL   0.975
#define MAX_REFILLS 8

/* What a pipe's container may need beyond the estimate, as nothing written there can be redone. */
#define PIPE_RESERVE 1024

typedef struct CopiedTrack {
    const AVStream *stream;
    const IndexTrack *source; ///< NULL for a base
    int promoted;             ///< the cut's base was an enhancement in the file
    AVBSFContext *dropper;
    int64_t number; ///< of its next packet
    int entry;      ///< the first that has not passed
    Restamper stamper;
} CopiedTrack;

typedef struct Extract {
    const Options *o;
    Index index;
    Trace trace;
    Cut cut;
    Output output;
    CopiedTrack tracks[2 * MAX_TRACKS];
    int nb_tracks;
    int nb_promoted;
    int64_t frames;
} Extract;

/* Has a packet's record refer to the cut's base. */
static int rewrite_record(const AVCodecParameters *parameters, AVPacket *pkt, const Entry *entry)
{
    AVMvdLayerRecord record = entry->record;
    int ret;

    if ((ret = av_mvd_layer_remove(parameters, pkt)) < 0 ||
        (ret = av_mvd_layer_write(parameters, pkt, &record)) < 0)
        return ret;
    return entry->own_hash < 0 ? 0 : av_mvd_layer_write_hash(parameters, pkt, entry->own_hash);
}

static int copy_packet(void *opaque, int stream, AVPacket *pkt)
{
    Extract *e     = opaque;
    CopiedTrack *t = e->tracks;
    int ret, kept;

    while (t < e->tracks + e->nb_tracks && t->stream->index != stream)
        t++;
    if (t == e->tracks + e->nb_tracks)
        return 0;
    restamp(&t->stamper, t->stream->codecpar, pkt, e->index.rate);
    e->frames += t == e->tracks;
    if (t->source) {
        const Entry *entry = &t->source->entries[t->entry];

        /* One that the index left out has had its warning. */
        if (t->entry == t->source->nb_entries || entry->number != t->number++)
            return 0;
        kept = entry->kept;
        t->entry++;
        if ((ret = av_opt_set_int(t->dropper->priv_data, "priority", kept ? 0 : DROP_ALL, 0)) < 0 ||
            (ret = av_bsf_send_packet(t->dropper, pkt)) < 0 ||
            (ret = av_bsf_receive_packet(t->dropper, pkt)) < 0)
            return ret == AVERROR(EAGAIN) ? 0 : ret;
        if (t->promoted && (ret = rewrite_record(t->stream->codecpar, pkt, entry)) < 0)
            return ret;
    } else if (t->promoted && (ret = av_mvd_layer_remove(t->stream->codecpar, pkt)) < 0) {
        return ret;
    }
    return output_write(&e->output, (int)(t - e->tracks), pkt);
}

static int has_kept(const IndexTrack *t)
{
    for (int i = 0; i < t->nb_entries; i++)
        if (t->entries[i].kept)
            return 1;
    return 0;
}

/* Players stumble over a track with no packets, so one that is emptied is left out. */
static int add_tracks(Extract *e, const Index *second)
{
    int ret;

    e->output.sets_change = e->index.sets_change;
    for (int i = 0; i < 2 * second->nb_tracks; i++) {
        const int track = i % second->nb_tracks, top = i >= second->nb_tracks;
        const IndexTrack *chosen = &e->index.tracks[track];
        CopiedTrack *t           = &e->tracks[e->nb_tracks];

        if (top && !has_kept(chosen))
            continue;
        e->nb_tracks++;
        *t = (CopiedTrack){
            .stream = second->tracks[track].layers[top ? chosen->enhancement : chosen->base].stream,
            .source = top ? chosen : NULL,
            .promoted = chosen->base > 0};
        if (!t->stream)
            return FAIL(AVERROR_INVALIDDATA, "%s changed while it was being cut", e->o->input);
        ret = output_add_track(&e->output, t->stream->codecpar, t->stream->time_base, e->index.rate,
                               track, top);
        if (ret < 0)
            return ret;
        if (!top)
            continue;
        if ((ret = av_bsf_alloc(av_bsf_get_by_name("mvd_extract"), &t->dropper)) < 0 ||
            (ret = avcodec_parameters_copy(t->dropper->par_in, t->stream->codecpar)) < 0 ||
            (ret = av_bsf_init(t->dropper)) < 0)
            return ret;
    }
    return 0;
}

static int write_cut(Extract *e)
{
    Index second;
    int ret = index_open(&second, e->o->input);

    output_close(&e->output);
    e->frames = 0;
    if (ret >= 0 && (ret = pass_open_output(&e->output, e->o->output, e->o, 0)) >= 0 &&
        (ret = output_accompany(&e->output, &second.input)) >= 0 &&
        (ret = add_tracks(e, &second)) >= 0 && (ret = output_start(&e->output)) >= 0 &&
        (ret = input_read_videos(&second.input, copy_packet, e)) >= 0)
        ret = output_finish(&e->output);
    while (e->nb_tracks)
        av_bsf_free(&e->tracks[--e->nb_tracks].dropper);
    index_close(&second);
    return ret;
}

static double seconds_of(const Extract *e)
{
    return e->index.end - e->index.start;
}

static double budget_of(const Extract *e)
{
    return floor(trace_bytes(&e->trace, 0, seconds_of(e)));
}

static int refuse_budget(const Extract *e, double lowest)
{
    return FAIL(AVERROR(EINVAL),
                "%.0f bit/s is below the base layers of %s; the lowest possible rate is %.0f bit/s",
                8 * trace_bytes(&e->trace, 0, seconds_of(e)) / seconds_of(e), e->o->input,
                ceil(8 * (lowest + 1) / seconds_of(e)));
}

static int try_reserve(Extract *e, double reserve)
{
    const int ret = cut_choose(&e->cut, reserve);

    return ret < 0 ? ret : write_cut(e);
}

/* In a small file, the container's headers count, and a cut that empties a track saves one. */
static int fill_budget(Extract *e, double reserve, double too_little)
{
    const Curve *offered = e->cut.sum.curves;
    double best = reserve, best_size = (double)e->output.size, size = best_size;
    int ret = 0;

    if (e->cut.sum.kept[0] + e->cut.sum.kept[1] == offered[0].total + offered[1].total)
        return 0;
    for (int tries = 0; tries < MAX_REFILLS && best_size < GOOD_FILL * budget_of(e) && ret >= 0;
         tries++) {
        const double next = FFMAX(reserve - (budget_of(e) - size), (reserve + too_little) / 2);

        ret = try_reserve(e, next);
        if ((double)e->output.size > budget_of(e)) {
            too_little = next;
            continue;
        }
        reserve   = next;
        size      = (double)e->output.size;
        best      = size > best_size ? next : best;
        best_size = FFMAX(best_size, size);
    }
    return ret < 0 || (double)e->output.size == best_size ? ret : try_reserve(e, best);
}

/* The container's bytes are only estimated, so a cut that comes out too large is made again.
 * Returns AVERROR(EAGAIN) if that needs coarser bases. */
static int fit_budget(Extract *e)
{
    const int piped = !strcmp(e->o->output, "-");
    double reserve = piped ? PIPE_RESERVE : 0, least = e->index.other_bytes + reserve;
    double too_little = -INFINITY;
    int ret;

    for (int gop = 0; gop < e->index.nb_gops; gop++)
        least += e->index.gops[gop].base_bytes;
    if (piped && least > budget_of(e))
        return refuse_budget(e, least);
    while ((ret = try_reserve(e, reserve)) >= 0 && (double)e->output.size > budget_of(e)) {
        const double kept = e->cut.sum.kept[0] + e->cut.sum.kept[1];

        if (!kept && e->nb_promoted && e->output.staging.folder)
            return AVERROR(EAGAIN);
        if (!kept || !e->output.staging.folder)
            return refuse_budget(e, (double)e->output.size);
        too_little = reserve;
        reserve    = FFMAX(reserve + 16, (double)e->output.size - least - kept + 16) +
                  (e->cut.by_gop ? reserve : 0);
    }
    return ret < 0 || e->cut.by_gop || !e->output.staging.folder
               ? ret
               : fill_budget(e, reserve, too_little);
}

static int choose_and_write(Extract *e)
{
    double reserve = strcmp(e->o->output, "-") ? 0 : PIPE_RESERVE;
    int ret;

    do {
        cut_close(&e->cut);
        if ((ret = promotion_choose(&e->cut, &e->index, reserve)) < 0)
            return ret;
        e->nb_promoted = ret;
        if ((ret = cut_open(&e->cut)) < 0)
            return ret;
        ret     = fit_budget(e);
        reserve = 2 * reserve + (double)e->output.size - budget_of(e);
    } while (ret == AVERROR(EAGAIN));
    return ret;
}

static int print_json(const Extract *e, double seconds)
{
    const Allocation *split = &e->cut.sum;
    const int nb_views      = e->index.nb_tracks / 2;
    JsonDoc json            = {0};

    json_doc_open(&json, NULL, '{');
    json_doc_text(&json, "output", e->o->output);
    json_doc_number(&json, "frames", e->frames);
    json_doc_number(&json, "seconds", seconds);
    json_doc_number(&json, "bytes", e->output.size);
    json_doc_number(&json, "budget_bytes", budget_of(e));
    json_doc_number(&json, "bit_rate", round(8.0 * e->output.size / seconds_of(e)));
    json_doc_number(&json, "mu",
                    av_coding_view_weight(0, 0, nb_views, e->cut.nb_virtual) /
                        av_coding_view_weight(1, 0, nb_views, e->cut.nb_virtual));
    json_doc_number(&json, "gain", split->gain);
    json_doc_open(&json, "bases", '[');
    for (int track = 0; track < e->index.nb_tracks; track++)
        json_doc_number(&json, NULL, e->index.tracks[track].base);
    json_doc_close(&json);
    for (int kind = 0; kind < 2; kind++) {
        json_doc_open(&json, kind ? "depth" : "texture", '{');
        json_doc_number(&json, "planned_bytes", round(split->planned[kind]));
        json_doc_number(&json, "kept_bytes", split->kept[kind]);
        if (!e->cut.by_gop) {
            json_doc_number(&json, "offered_bytes", split->curves[kind].total);
            json_doc_number(&json, "a", split->curves[kind].a);
            json_doc_number(&json, "b", split->curves[kind].b);
            json_doc_number(&json, "c", split->curves[kind].c);
        }
        json_doc_close(&json);
    }
    return json_doc_print(&json);
}

static int load_trace(Extract *e)
{
    const char *path = e->o->extract.trace;
    char *text       = NULL;
    int ret          = path ? av_text_file_read(NULL, path, &text)
                            : trace_add(&e->trace, 0, e->o->coding.bit_rate);

    if (ret >= 0 && path)
        ret = trace_parse(&e->trace, path, text);
    av_free(text);
    return ret;
}

static int run(Extract *e)
{
    int ret, layered = 0;

    if ((ret = load_trace(e)) < 0 || (ret = index_open(&e->index, e->o->input)) < 0 ||
        (ret = index_read(&e->index)) < 0)
        return ret;
    for (int i = 0; i < e->index.nb_tracks; i++)
        layered |= e->index.tracks[i].nb_layers > 1;
    if (!layered && (double)avio_size(e->index.input.format->pb) > budget_of(e))
        log_failure("%s has no enhancement to drop; was it made by 'ffmvd encode --scalable'?",
                    e->o->input);
    if ((ret = choose_and_write(e)) < 0)
        return ret;
    return atomic_file_commit(&e->output.staging);
}

int verb_extract(const Options *o)
{
    const Progress progress = progress_start("", 0, 1);
    Extract e               = {.o = o};
    int ret;

    if (!o->input || !o->output || isnan(o->coding.bit_rate) == !o->extract.trace)
        return FAIL(ERROR_USAGE,
                    "Give the file to cut, either --bitrate RATE or --trace FILE, and -o OUT");
    e.cut = (Cut){.index       = &e.index,
                  .trace       = &e.trace,
                  .by_gop      = !!o->extract.trace,
                  .nb_virtual  = options_virtual(&o->coding),
                  .order       = o->extract.order,
                  .depth_share = o->extract.depth_share};
    if ((ret = run(&e)) >= 0 && o->json)
        ret = print_json(&e, progress_seconds(&progress));
    else if (ret >= 0 && !o->quiet)
        fprintf(stderr, "Wrote %s: %.0f bit/s, %.1f%% of the budget\n", o->output,
                8.0 * e.output.size / seconds_of(&e), 100.0 * e.output.size / budget_of(&e));
    output_close(&e.output);
    cut_close(&e.cut);
    index_close(&e.index);
    av_free(e.trace.steps);
    return ret;
}
