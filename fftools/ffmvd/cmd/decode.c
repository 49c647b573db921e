/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * ffmvd decode
 */

#include <string.h>

#include "../output/depth_writer.h"
#include "../output/summary.h"
#include "fftools/ffmvd/util/errors.h"

#include "verbs.h"

typedef struct Decode {
    Reader reader;
    const char *paths[2]; ///< texture and depth; NULL if not wanted
    RawWriter writers[2];
    DepthWriter depth;
    Autorotate turner;
} Decode;

static int turn_upright(Decode *d, AVFrame **depth)
{
    return autorotate_frame(&d->turner, depth, d->reader.lanes[0].turner.turn,
                            d->reader.inputs[0].path);
}

static int run(Decode *d, const Options *o, Progress *progress)
{
    FrameSet frame_set = {0};
    int ret            = reader_open_coded(&d->reader, o->input, o->view, &o->source, o->threads);

    d->reader.to_source = 1;
    for (int i = 0; i < 2 && ret >= 0; i++)
        if (d->paths[i])
            ret = raw_writer_open(&d->writers[i], d->paths[i], o, 0, d->reader.rate);
    if (ret >= 0 && d->paths[0])
        ret = output_accompany(&d->writers[0].output, &d->reader.inputs[0]);

    *progress = progress_start("frame", d->reader.expected_frames, o->quiet);
    while (ret >= 0 && (ret = reader_next(&d->reader, &frame_set)) >= 0) {
        if (d->paths[1] && (ret = depth_writer_convert(&d->depth, &d->writers[1], d->paths[1],
                                                       &frame_set.frames[1])) >= 0)
            ret = turn_upright(d, &frame_set.frames[1]);
        for (int i = 0; i < 2 && ret >= 0; i++)
            if (d->paths[i])
                ret = raw_writer_put(&d->writers[i], &frame_set.frames[i]);
        if (ret >= 0)
            progress_step(progress);
    }
    frame_set_free(&frame_set);
    if (ret != AVERROR_EOF)
        return ret;

    for (int i = 0; i < 2; i++)
        if (d->paths[i] && (ret = raw_writer_finish(&d->writers[i])) < 0)
            return ret;
    for (int i = 0; i < 2; i++)
        if (d->paths[i] && (ret = atomic_file_commit(&d->writers[i].output.staging)) < 0)
            return ret;
    return 0;
}

int verb_decode(const Options *o)
{
    Decode d = {
        .paths           = {o->source.textures.items[0], o->source.depths.items[0]},
        .depth.converter = {.label = o->input, .threads = o->threads},
    };
    Progress progress;
    JsonDoc json = {0};
    int ret;

    if (!o->input)
        return FAIL(ERROR_USAGE, "Name the file to decode");
    if ((!d.paths[0] && !d.paths[1]) || o->source.textures.count > 1 || o->source.depths.count > 1)
        return FAIL(ERROR_USAGE,
                    "Give one -t TEXTURE, one -d DEPTH or both to write; --view picks the view");
    if (d.paths[0] && d.paths[1] && !strcmp(d.paths[0], d.paths[1]))
        return FAIL(ERROR_USAGE, "-t and -d name the same file");

    ret = run(&d, o, &progress);
    if (ret >= 0)
        summary_begin(&json, o, &d.reader, &progress, d.paths[1] ? d.paths[1] : d.paths[0]);
    if (ret >= 0 && o->json) {
        json_doc_number(&json, "view", o->view);
        json_doc_text(&json, "texture", d.paths[0]);
        json_doc_text(&json, "depth", d.paths[1]);
        ret = json_doc_print(&json);
    }
    raw_writer_close(&d.writers[0]);
    raw_writer_close(&d.writers[1]);
    depth_writer_close(&d.depth);
    autorotate_close(&d.turner);
    reader_close(&d.reader);
    return ret;
}
