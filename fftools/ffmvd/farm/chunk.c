/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>
#include <string.h>

#include "../encode/job.h"
#include "../input/pairing.h"
#include "fftools/ffmvd/util/errors.h"

#include "chunk.h"

int64_t chunk_end(const FarmJob *job, int chunk)
{
    return chunk + 1 < job->nb_chunks ? job->chunks[chunk + 1].first : job->frames;
}

/* The plan counted packets. Makes sure that they were frames, so that none is lost or doubled. */
static int check_seam(Reader *r, const FarmJob *job, int chunk, int64_t end)
{
    const int last = chunk + 1 == job->nb_chunks;
    FrameSet next  = {0};
    int ret, fits;

    if (job->nb_chunks == 1 || (last && end == job->o.source.frames && r->nb_frame_sets == end))
        return 0;
    ret  = pairing_next(r, next.frames);
    fits = r->nb_frame_sets == end &&
           (last ? ret == AVERROR_EOF
                 : ret >= 0 && next.frames[!next.frames[0]]->pts == job->chunks[chunk + 1].pts);
    frame_set_free(&next);
    if (ret < 0 && ret != AVERROR_EOF)
        return ret;
    return fits ? 0
                : FAIL(AVERROR_INVALIDDATA,
                       "%s does not have one frame for each packet before frame %" PRId64
                       "; it has changed, or needs converting to FFV1",
                       r->inputs[0].path, end);
}

int chunk_settle(const FarmJob *job, const char *path)
{
    Options o       = job->o;
    Job j           = {.o = &o, .joined = job->o.output};
    AtomicFile file = {0};
    int ret;

    o.overwrite       = 1;
    o.coding.bit_rate = job->video_rate;
    if ((ret = atomic_file_open(&file, path, 0, &o)) >= 0 &&
        (ret = job_settle(&j, file.url + strlen("file:"))) >= 0)
        ret = atomic_file_commit(&file);
    job_close(&j);
    atomic_file_close(&file);
    return ret;
}

int chunk_code(const FarmJob *job, int chunk, const CodingOptions *coding, const char *plan,
               const char *path, double *bytes)
{
    const int64_t end = chunk_end(job, chunk);
    Options o         = job->o;
    Job j             = {.o          = &o,
                         .joined     = job->o.output,
                         .first      = job->chunks[chunk].first,
                         .first_pts  = job->chunks[chunk].pts,
                         .saved_plan = plan};
    int64_t repeated, dropped;
    int ret;

    o.overwrite = 1;
    o.coding    = *coding;
    if (job->nb_chunks > 1)
        o.source.frames = (double)end;
    if ((ret = job_run(&j, path)) >= 0) {
        if (j.exact && !chunk)
            av_log(
                NULL, AV_LOG_WARNING,
                "Other decoders show only a preview of the depth in %s; ffmvd reads its values\n",
                job->name);
        reader_count_mismatches(&j.reader, &repeated, &dropped);
        *bytes = job_bit_rate(&j) / 8 * output_seconds(&j.encode.output);
        ret    = check_seam(&j.reader, job, chunk, end);
    }
    job_close(&j);
    return ret;
}
