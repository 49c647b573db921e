/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * ffmvd decode
 */

#include <string.h>

#include "libavutil/mem.h"

#include "../output/depth_writer.h"
#include "../output/ply_writer.h"
#include "../output/summary.h"
#include "../util/errors.h"

#include "verbs.h"

typedef struct Decode {
    Reader reader;
    const char *paths[2];   ///< of the texture and the depth, as pictures; NULL if not wanted
    const char *cloud_path; ///< of the depth as points, or NULL
    RawWriter writers[2];
    DepthWriter depth;
    PlyWriter clouds;
    Autorotate turner;
} Decode;

static int open_outputs(Decode *d, const Options *o)
{
    int ret;

    if (d->paths[0] && (ret = reader_need_textures(&d->reader, "-t")) < 0)
        return ret;
    for (int i = 0; i < 2; i++)
        if (d->paths[i] &&
            (ret = raw_writer_open(&d->writers[i], d->paths[i], o, 0, d->reader.rate)) < 0)
            return ret;
    if (d->cloud_path && (ret = ply_writer_open(&d->clouds, d->cloud_path, o->input, o)) < 0)
        return ret;
    return d->paths[0] ? output_accompany(&d->writers[0].output, &d->reader.inputs[0]) : 0;
}

static int put_view(Decode *d, AVFrame **frames)
{
    const Reader *r = &d->reader;
    const AVDepthInfo *first =
        r->first_view ? av_mvd_movie_track(r->movie, 0, AV_MVD_KIND_DEPTH)->info : NULL;
    const int turn = r->lanes[0].turner.turn;
    int ret;

    if (d->cloud_path && (ret = ply_writer_put(&d->clouds, frames[0], frames[1], first, turn)) < 0)
        return ret;
    if (d->paths[1] &&
        ((ret = depth_writer_convert(&d->depth, &d->writers[1], d->paths[1], &frames[1])) < 0 ||
         (ret = autorotate_frame(&d->turner, &frames[1], turn, r->inputs[0].path)) < 0))
        return ret;
    for (int i = 0; i < 2; i++)
        if (d->paths[i] && (ret = raw_writer_put(&d->writers[i], &frames[i])) < 0)
            return ret;
    return 0;
}

static int commit(Decode *d)
{
    int ret;

    for (int i = 0; i < 2; i++)
        if (d->paths[i] && (ret = raw_writer_finish(&d->writers[i])) < 0)
            return ret;
    for (int i = 0; i < 2; i++)
        if (d->paths[i] && (ret = atomic_file_commit(&d->writers[i].output.staging)) < 0)
            return ret;
    return d->cloud_path ? atomic_file_commit(&d->clouds.staging) : 0;
}

static int run(Decode *d, const Options *o, Progress *progress)
{
    FrameSet frame_set = {0};
    int ret            = reader_open_coded(&d->reader, o->input, o->view, &o->source, o->threads);

    if (ret < 0 || (ret = open_outputs(d, o)) < 0)
        return ret;
    d->reader.to_source = 1;
    *progress           = progress_start("frame", d->reader.expected_frames, o->quiet);
    while ((ret = reader_next(&d->reader, &frame_set)) >= 0 &&
           (ret = put_view(d, frame_set.frames)) >= 0)
        progress_step(progress);
    frame_set_free(&frame_set);
    if (ret == AVERROR_EOF && !progress->done)
        return FAIL(AVERROR_INVALIDDATA, "No frame of %s can be decoded", o->input);
    return ret == AVERROR_EOF ? commit(d) : ret;
}

static int check_apart(const char *texture, const char *depth)
{
    char *places[] = {atomic_file_place(texture), atomic_file_place(depth)};
    int ret        = places[0] && places[1] ? 0 : AVERROR(ENOMEM);

    if (!ret && !strcmp(places[0], places[1]))
        ret = FAIL(ERROR_USAGE, "-t and -d name the same file");
    av_free(places[0]);
    av_free(places[1]);
    return ret;
}

static int check_options(const Options *o, const char *texture, const char *depth)
{
    if (!o->input)
        return FAIL(ERROR_USAGE, "Name the file to decode");
    if ((!texture && !depth) || o->source.textures.count > 1 || o->source.depths.count > 1)
        return FAIL(ERROR_USAGE,
                    "Give one -t TEXTURE, one -d DEPTH or both to write; --view picks the view");
    if (o->metres && !depth)
        return FAIL(ERROR_USAGE, "--metres is for the depth; name its file with -d");
    return texture && depth ? check_apart(texture, depth) : 0;
}

int verb_decode(const Options *o)
{
    const char *texture = o->source.textures.items[0], *depth = o->source.depths.items[0];
    const int as_points = depth && av_match_ext(depth, "ply");
    Decode d            = {
                   .paths      = {texture, as_points ? NULL : depth},
                   .cloud_path = as_points ? depth : NULL,
                   .depth = {.converter = {.label = o->input, .threads = o->threads}, .metres = o->metres},
    };
    Progress progress;
    JsonDoc json = {0};
    int ret      = check_options(o, texture, depth);

    if (ret < 0)
        return ret;
    ret = run(&d, o, &progress);
    if (ret >= 0)
        summary_begin(&json, o, &d.reader, &progress, depth ? depth : texture);
    if (ret >= 0 && o->json) {
        json_doc_number(&json, "view", o->view);
        json_doc_text(&json, "texture", texture);
        json_doc_text(&json, "depth", depth);
        ret = json_doc_print(&json);
    }
    raw_writer_close(&d.writers[0]);
    raw_writer_close(&d.writers[1]);
    depth_writer_close(&d.depth);
    ply_writer_close(&d.clouds);
    autorotate_close(&d.turner);
    reader_close(&d.reader);
    return ret;
}
