/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "libavutil/error.h"
#include "libavutil/log.h"
#include "libavutil/mem.h"

#include "camera_list.h"

#define MAX_NAMED 4096

typedef FFMvdCameraRow Row;

int ff_mvd_camera_list_fault(void *logctx, const FFMvdCameraList *cameras, int line,
                             const char *format, ...)
{
    char cause[256], place[16] = "";
    va_list args;

    va_start(args, format);
    vsnprintf(cause, sizeof(cause), format, args);
    va_end(args);
    if (line > 0)
        snprintf(place, sizeof(place), ":%d", line);
    av_log(logctx, AV_LOG_ERROR, "%s%s: %s\n", cameras->path, place, cause);
    return AVERROR_INVALIDDATA;
}

static const char *find_fault(const Row *row, const FFMvdNamedCamera *named)
{
    if (row->start < 0 || row->end < row->start)
        return "the frame range is empty";
    if (named && named->unusable[0])
        return NULL;
    if (row->focal <= 0)
        return "the focal length must be above 0";
    if ((!named || row->z_near || row->z_far) &&
        (row->z_near * row->z_far <= 0 || fabs(row->z_near) >= fabs(row->z_far)))
        return "ZNear must be nearer than ZFar, on the same side of the camera";
    for (int i = 0; named && i < 9; i++) {
        const double *a = named->axes[i / 3], *b = named->axes[i % 3];

        if (!(fabs(a[0] * b[0] + a[1] * b[1] + a[2] * b[2] - !(i % 4)) < 0.01))
            return "R is not a rotation";
    }
    return NULL;
}

int ff_mvd_camera_list_add(void *logctx, FFMvdCameraList *cameras, Row row,
                           const FFMvdNamedCamera *named)
{
    const char *fault;

    if (named) {
        row.view = cameras->nb_named;
        row.end  = INFINITY;
    }
    if ((fault = find_fault(&row, named)))
        return ff_mvd_camera_list_fault(logctx, cameras, row.line, "%s", fault);
    if (cameras->nb_named == MAX_NAMED)
        return ff_mvd_camera_list_fault(logctx, cameras, row.line, "the limit is %d cameras",
                                        MAX_NAMED);
    for (int i = 0; named && i < cameras->nb_named; i++)
        if (!strcmp(cameras->named[i].name, named->name))
            return ff_mvd_camera_list_fault(logctx, cameras, row.line,
                                            "%s is also described on line %d", named->name,
                                            cameras->rows[i].line);
    if (!av_dynarray2_add((void **)&cameras->rows, &cameras->nb_rows, sizeof(row),
                          (const uint8_t *)&row) ||
        (named && !av_dynarray2_add((void **)&cameras->named, &cameras->nb_named, sizeof(*named),
                                    (const uint8_t *)named)))
        return AVERROR(ENOMEM);
    return 0;
}

void ff_mvd_camera_list_free(FFMvdCameraList *cameras)
{
    av_freep(&cameras->rows);
    av_freep(&cameras->named);
}
