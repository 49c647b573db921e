/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <limits.h>
#include <math.h>

#include "libavformat/avformat.h"
#include "libavutil/avstring.h"
#include "libavutil/depth_points.h"
#include "libavutil/intfloat.h"
#include "libavutil/mem.h"

#include "../input/autorotate.h"
#include "../util/errors.h"

#include "depth_writer.h"
#include "ply_writer.h"

typedef struct Cloud {
    float *points; ///< of each pixel, as it is stored
    int width, height, turn;
    AVFrame *rgb; ///< upright, at any size; or NULL
} Cloud;

int ply_writer_open(PlyWriter *w, const char *path, const char *source, const Options *o)
{
    *w = (PlyWriter){.sequence  = av_filename_number_test(av_basename(path)),
                     .to_metres = {.label = source, .threads = o->threads}};
    return atomic_file_open(&w->staging, path, w->sequence, o);
}

static void write_header(AVIOContext *file, const Cloud *c)
{
    int count = 0;

    for (size_t i = 0; i < (size_t)c->width * c->height; i++)
        count += !isnan(c->points[3 * i]);
    avio_printf(file,
                "ply\nformat binary_little_endian 1.0\n"
                "comment metres to the right of the camera, below it and ahead of it\n"
                "element vertex %d\nproperty float x\nproperty float y\nproperty float z\n%s"
                "end_header\n",
                count,
                c->rgb ? "property uchar red\nproperty uchar green\nproperty uchar blue\n" : "");
}

/* The axes turn with the picture. */
static void write_vertex(AVIOContext *file, const Cloud *c, int x, int y)
{
    const float *point    = c->points + 3 * ((size_t)y * c->width + x);
    const double stored[] = {(x + 0.5) / c->width, (y + 0.5) / c->height};
    double upright[2];

    if (isnan(point[0]))
        return;
    for (int axis = 0; axis < 2; axis++) {
        const int from    = c->turn & TURN_TRANSPOSE ? !axis : axis;
        const int flipped = c->turn & (axis ? TURN_VFLIP : TURN_HFLIP);

        upright[axis] = flipped ? 1 - stored[from] : stored[from];
        avio_wl32(file, av_float2int(flipped ? -point[from] : point[from]));
    }
    avio_wl32(file, av_float2int(point[2]));
    if (c->rgb)
        avio_write(file,
                   c->rgb->data[0] +
                       (ptrdiff_t)(upright[1] * c->rgb->height) * c->rgb->linesize[0] +
                       3 * (ptrdiff_t)(upright[0] * c->rgb->width),
                   3);
}

static int write_file(PlyWriter *w, const Cloud *c)
{
    char numbered[2 * PATH_MAX];
    AVIOContext *file = NULL;
    int ret;

    if (w->nb_frames++ && !w->sequence)
        return FAIL(AVERROR(EINVAL),
                    "%s can hold one frame, and there are more; "
                    "name a pattern such as cloud%%04d.ply, or pass --frames 1",
                    w->staging.path);
    if (w->sequence &&
        av_get_frame_filename(numbered, sizeof(numbered), w->staging.url, w->nb_frames) < 0)
        return FAIL(AVERROR(ENAMETOOLONG), "The output's name is too long");
    if ((ret = avio_open(&file, w->sequence ? numbered : w->staging.url, AVIO_FLAG_WRITE)) >= 0) {
        write_header(file, c);
        for (int y = 0; y < c->height; y++)
            for (int x = 0; x < c->width; x++)
                write_vertex(file, c, x, y);
        ret = avio_closep(&file);
    }
    return ret < 0 ? FAIL(ret, "Cannot write %s: %s", w->staging.path, av_err2str(ret)) : 0;
}

int ply_writer_put(PlyWriter *w, const AVFrame *texture, AVFrame *depth, const AVDepthInfo *first,
                   int turn)
{
    const AVDepthInfo *info = av_depth_info_get(depth);
    Cloud cloud             = {.turn = turn};
    AVFrame *metres         = NULL;
    int ret;

    if (!w->to_metres.name)
        set_up_metres(&w->to_metres, info);
    if ((ret = filter_run(&w->to_metres, &depth, &metres)) < 0)
        goto end;
    cloud.width  = metres->width;
    cloud.height = metres->height;
    cloud.points = av_malloc_array((size_t)cloud.width * cloud.height, 3 * sizeof(*cloud.points));
    if (!cloud.points || (texture && !(cloud.rgb = av_frame_clone(texture)))) {
        ret = AVERROR(ENOMEM);
        goto end;
    }
    if ((ret = av_depth_points(NULL, cloud.points, metres, info, first)) < 0 ||
        (texture && (ret = filter_convert(&w->to_rgb, &cloud.rgb, AV_PIX_FMT_RGB24,
                                          w->to_metres.threads)) < 0))
        goto end;
    ret = write_file(w, &cloud);
end:
    av_free(cloud.points);
    av_frame_free(&cloud.rgb);
    av_frame_free(&metres);
    return ret;
}

void ply_writer_close(PlyWriter *w)
{
    filter_close(&w->to_metres);
    filter_close(&w->to_rgb);
    atomic_file_close(&w->staging);
}
