/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * ffmvd render
 */

#include <math.h>

#include "ffmvd.h"
#include "ffmvd_summary.h"
#include "ffmvd_writer.h"

#define VIEW_CRF 18

static int render_all(Reader *reader, Writer *writer, const Options *o, Progress *progress)
{
    Filter synth  = {.name = "viewsynth", .threads = o->threads};
    Moment moment = {0};
    AVFrame *view = NULL;
    int ret       = 0;

    filter_set(&synth, "views", "%d", reader->nb_views);
    filter_set(&synth, "position", "%.17g", o->position);
    while (ret >= 0 && (ret = reader_next(reader, &moment)) >= 0) {
        if ((ret = filter_run(&synth, moment.frames, &view)) >= 0)
            ret = writer_put(writer, &view);
        progress_step(progress);
    }
    av_frame_free(&view);
    moment_free(&moment);
    filter_close(&synth);
    if (ret != AVERROR_EOF || (ret = writer_finish(writer)) < 0)
        return ret;
    return staging_commit(&writer->output.staging);
}

int verb_render(const Options *o)
{
    Reader reader;
    Writer writer = {0};
    Progress progress;
    Json json = {0};
    int ret;

    if (!!o->input == options_have_source(&o->source))
        return FAIL(
            ERROR_USAGE,
            "Give either a coded file, which has its own geometry, or -t and -d with theirs");
    if (isnan(o->position) || !o->output)
        return FAIL(ERROR_USAGE, "Give --position P and -o OUT");

    ret      = o->input ? reader_open_coded(&reader, o->input, UNSET, &o->source, o->threads)
                        : reader_open_source(&reader, &o->source, o->threads);
    progress = progress_start("frame", reader.expected_frames, o->quiet);
    if (ret >= 0 && (ret = writer_open(&writer, o->output, o, VIEW_CRF, reader.rate)) >= 0 &&
        (ret = output_accompany(&writer.output, &reader.inputs[0])) >= 0 &&
        (ret = render_all(&reader, &writer, o, &progress)) >= 0)
        summary_begin(&json, o, &reader, &progress, o->output);
    if (ret >= 0 && o->json) {
        json_number(&json, "views", reader.nb_views);
        json_number(&json, "position", o->position);
        json_close(&json, '}');
    }
    writer_close(&writer);
    reader_close(&reader);
    return ret;
}
