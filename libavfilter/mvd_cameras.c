/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/bprint.h"
#include "libavutil/common.h"
#include "libavutil/log.h"
#include "libavutil/mem.h"
#include "libavutil/text_file.h"

#include "mvd_cameras.h"

#define BLANKS  " \t"
#define COLUMNS "View StartFrame EndFrame Focal Position CShift ZNear ZFar"

typedef struct FFMvdCameraRow {
    double view, start, end, focal, position, center, z_near, z_far;
    int line;
} Row;

/* Returns how many numbers the line has, of which the first 8 are stored; -1 at anything else. */
static int read_numbers(char *line, double numbers[8], const char **bad)
{
    int count = 0;

    line[strcspn(line, "#")] = 0;
    for (line += strspn(line, BLANKS); *line; line += strspn(line, BLANKS), count++) {
        const size_t length = strcspn(line, BLANKS);
        char *end;
        const double value = strtod(line, &end);

        if (end != line + length || !isfinite(value)) {
            line[length] = 0;
            *bad         = line;
            return -1;
        }
        if (count < 8)
            numbers[count] = value;
        line = end;
    }
    return count;
}

static const char *find_fault(const Row *row)
{
    if (row->start < 0 || row->end < row->start)
        return "the frame range is empty";
    if (row->focal <= 0)
        return "the focal length must be above 0";
    if (row->z_near * row->z_far <= 0 || fabs(row->z_near) >= fabs(row->z_far))
        return "ZNear must be nearer than ZFar, on the same side of the camera";
    return NULL;
}

static int parse_line(void *logctx, FFMvdCameras *cameras, char *text, int line)
{
    const char *bad = NULL, *fault;
    double n[8]     = {0};
    const int count = read_numbers(text, n, &bad);
    const Row row   = {n[0], n[1], n[2], n[3], n[4], n[5], n[6], n[7], line};

    if (!count)
        return 0;
    if (count < 0)
        av_log(logctx, AV_LOG_ERROR,
               "%s:%d: '%.40s' is not a number; HTM camera rows are " COLUMNS "\n", cameras->path,
               line, bad);
    else if (count != 8)
        av_log(logctx, AV_LOG_ERROR, "%s:%d: %d numbers, but HTM camera rows have 8: " COLUMNS "\n",
               cameras->path, line, count);
    else if ((fault = find_fault(&row)))
        av_log(logctx, AV_LOG_ERROR, "%s:%d: %s\n", cameras->path, line, fault);
    else
        return av_dynarray2_add((void **)&cameras->rows, &cameras->nb_rows, sizeof(row),
                                (const uint8_t *)&row)
                   ? 0
                   : AVERROR(ENOMEM);
    return AVERROR_INVALIDDATA;
}

/* Rows of one view are equal where their frames overlap. */
static int compare_frames(const void *pa, const void *pb)
{
    const Row *a = pa, *b = pb;

    return a->view != b->view ? FFDIFFSIGN(a->view, b->view)
                              : (a->start > b->end) - (a->end < b->start);
}

static int compare_starts(const void *pa, const void *pb)
{
    const Row *a = pa, *b = pb;

    return a->view != b->view ? FFDIFFSIGN(a->view, b->view) : FFDIFFSIGN(a->start, b->start);
}

int ff_mvd_cameras_read(void *logctx, FFMvdCameras *cameras, const char *path)
{
    char *text = NULL;
    int ret    = av_text_file_read(logctx, path, &text);
    char *next = text;

    cameras->path = path;
    for (int line = 1; ret >= 0 && next; line++) {
        char *start = next;

        if ((next = strchr(start, '\n')))
            *next++ = 0;
        ret = parse_line(logctx, cameras, start, line);
    }
    av_free(text);
    if (ret < 0)
        return ret;
    if (!cameras->nb_rows) {
        av_log(logctx, AV_LOG_ERROR, "%s has no camera rows\n", path);
        return AVERROR_INVALIDDATA;
    }
    qsort(cameras->rows, cameras->nb_rows, sizeof(Row), compare_starts);
    for (const Row *row = cameras->rows + 1; row < cameras->rows + cameras->nb_rows; row++) {
        if (!compare_frames(row - 1, row)) {
            av_log(logctx, AV_LOG_ERROR,
                   "%s:%d: view %g at frame %g is also described on line %d\n", path, row->line,
                   row->view, row->start, row[-1].line);
            return AVERROR_INVALIDDATA;
        }
    }
    return 0;
}

static const Row *find_row(void *logctx, const FFMvdCameras *cameras, double view, int64_t frame)
{
    const Row key    = {.view = view, .start = frame, .end = frame};
    const Row *found = bsearch(&key, cameras->rows, cameras->nb_rows, sizeof(key), compare_frames);
    AVBPrint views;
    int known = 0;

    if (found)
        return found;
    av_bprint_init(&views, 0, AV_BPRINT_SIZE_AUTOMATIC);
    for (int i = 0; i < cameras->nb_rows; i++) {
        known |= cameras->rows[i].view == view;
        if (!i || cameras->rows[i].view != cameras->rows[i - 1].view)
            av_bprintf(&views, " %g", cameras->rows[i].view);
    }
    if (known)
        av_log(logctx, AV_LOG_ERROR, "%s has no row for view %g at frame %" PRId64 "\n",
               cameras->path, view, frame);
    else
        av_log(logctx, AV_LOG_ERROR, "%s has no view %g; it has:%s\n", cameras->path, view,
               views.str);
    return NULL;
}

/* How far b stands to the right of a. With negative Z, the axis points to the left. */
static double rightward(const Row *a, const Row *b)
{
    return (b->position - a->position) * (a->z_near > 0 ? 1 : -1);
}

/* A lone view's baseline is to the file's next camera on the right, else from that on the left. */
static int lone_baseline(void *logctx, const FFMvdCameras *cameras, const Row *own, int64_t frame,
                         float *baseline)
{
    double right = INFINITY, left = INFINITY;

    for (const Row *row = cameras->rows; row < cameras->rows + cameras->nb_rows; row++) {
        const double distance = row->start <= frame && frame <= row->end ? rightward(own, row) : 0;

        if (distance > 0)
            right = FFMIN(right, distance);
        if (distance < 0)
            left = FFMIN(left, -distance);
    }
    if (isinf(right) && isinf(left)) {
        av_log(logctx, AV_LOG_ERROR, "%s has no second camera to measure positions against\n",
               cameras->path);
        return AVERROR_INVALIDDATA;
    }
    *baseline = copysign(isinf(right) ? left : right, own->z_near);
    return 0;
}

int ff_mvd_cameras_get(void *logctx, const FFMvdCameras *cameras, const double *numbers,
                       int64_t frame, AVDepthInfo *info)
{
    const Row *rows[AV_DEPTH_MAX_VIEWS] = {0}, *own;
    const int pair                      = FFMIN(info->view, info->nb_views - 2);

    for (int i = 0; i < info->nb_views; i++) {
        if (!(rows[i] = find_row(logctx, cameras, numbers[i], frame)))
            return AVERROR(EINVAL);
        if (i && rightward(rows[i - 1], rows[i]) * rightward(rows[0], rows[1]) <= 0) {
            av_log(logctx, AV_LOG_ERROR,
                   "In %s, views %g and %g %s; list the views from left to right\n", cameras->path,
                   numbers[i - 1], numbers[i],
                   rightward(rows[i - 1], rows[i]) ? "are out of order"
                                                   : "stand at the same place");
            return AVERROR(EINVAL);
        }
    }
    own = rows[info->view];
    if (!own || (pair >= 0 && (!rows[pair] || !rows[pair + 1] || !rows[0] || !rows[1])))
        return AVERROR(EINVAL);
    info->focal    = own->focal;
    info->position = own->position;
    info->center   = own->center;
    info->inv_near = 1 / own->z_near;
    info->inv_far  = 1 / own->z_far;
    if (pair < 0)
        return lone_baseline(logctx, cameras, own, frame, &info->baseline);
    info->baseline = rows[pair + 1]->position - rows[pair]->position;
    return rightward(rows[0], rows[1]) < 0;
}
