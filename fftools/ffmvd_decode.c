/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * ffmvd decode
 */

#include <string.h>

#include "ffmvd.h"
#include "ffmvd_summary.h"
#include "ffmvd_writer.h"

typedef struct Decode {
    Reader reader;
    const char *paths[2]; ///< texture and depth; NULL if not wanted
    Writer writers[2];
    Filter rescale;
} Decode;

/* Makes the depth plain gray with the bits of its source. */
static int restore_levels(Decode *d, AVFrame **depth)
{
    const int bits = av_depth_info_get(*depth)->source_bits;
    int ret;

    if (format_of("gray", bits) == AV_PIX_FMT_NONE)
        return FAIL(AVERROR_INVALIDDATA, "There is no format for depth of %d bits", bits);
    if (!d->writers[1].codec && encoder_bits(CODEC_H264, bits) != bits)
        return FAIL(AVERROR(EINVAL), "%s cannot hold %d-bit depth; write .mkv or .png", d->paths[1],
                    bits);
    if (bits != bits_of(*depth)) {
        filter_set(&d->rescale, "bits", "%d", bits);
        if ((ret = filter_run(&d->rescale, depth, depth)) < 0)
            return ret;
    }
    av_frame_remove_side_data(*depth, AV_FRAME_DATA_DEPTH_INFO);
    (*depth)->format          = format_of("gray", bits);
    (*depth)->chroma_location = AVCHROMA_LOC_UNSPECIFIED;
    (*depth)->data[1] = (*depth)->data[2] = NULL;
    return 0;
}

static int run(Decode *d, const Options *o, Progress *progress)
{
    Moment moment = {0};
    int ret       = reader_open_coded(&d->reader, o->input, o->view, &o->source, o->threads);

    for (int i = 0; i < 2 && ret >= 0; i++)
        if (d->paths[i])
            ret = writer_open(&d->writers[i], d->paths[i], o, 0, d->reader.rate);
    if (ret >= 0 && d->paths[0])
        ret = output_accompany(&d->writers[0].output, &d->reader.inputs[0]);

    *progress = progress_start("frame", d->reader.expected_frames, o->quiet);
    while (ret >= 0 && (ret = reader_next(&d->reader, &moment)) >= 0) {
        if (d->paths[1])
            ret = restore_levels(d, &moment.frames[1]);
        for (int i = 0; i < 2 && ret >= 0; i++)
            if (d->paths[i])
                ret = writer_put(&d->writers[i], &moment.frames[i]);
        progress_step(progress);
    }
    moment_free(&moment);
    if (ret != AVERROR_EOF)
        return ret;

    for (int i = 0; i < 2; i++)
        if (d->paths[i] && (ret = writer_finish(&d->writers[i])) < 0)
            return ret;
    for (int i = 0; i < 2; i++)
        if (d->paths[i] && (ret = staging_commit(&d->writers[i].output.staging)) < 0)
            return ret;
    return 0;
}

int verb_decode(const Options *o)
{
    Decode d = {
        .paths   = {o->source.textures.items[0], o->source.depths.items[0]},
        .rescale = {.name = "setdepth", .threads = o->threads},
    };
    Progress progress;
    Json json = {0};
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
        json_number(&json, "view", o->view);
        json_string(&json, "texture", d.paths[0]);
        json_string(&json, "depth", d.paths[1]);
        json_close(&json, '}');
    }
    writer_close(&d.writers[0]);
    writer_close(&d.writers[1]);
    filter_close(&d.rescale);
    reader_close(&d.reader);
    return ret;
}
