/* SPDX-License-Identifier: GPL-2.0-or-later */

/* Camera files, from their bytes on disk to a rig. */

#include <math.h>
#include <unistd.h>

#include "libavfilter/mvd/camera/cameras.h"
#include "libavutil/text_file.h"

#include "fuzz.h"

static void use(const FFMvdCameraList *cameras, int count, char *const *names, double z_near)
{
    FFMvdChoice choice = {.count = count, .z_near = z_near, .z_far = 10 * z_near};

    if (ff_mvd_cameras_choose(NULL, cameras, names, &choice) < 0)
        return;
    for (int i = 0; i < 2 * count; i++) {
        AVDepthInfo *info = av_depth_info_alloc(NULL);

        info->width    = 160;
        info->height   = 96;
        info->view     = i / 2;
        info->nb_views = count;
        if (ff_mvd_cameras_get(NULL, cameras, &choice, 7 * (i & 1), info) >= 0)
            av_depth_info_check(NULL, info, NULL);
        av_free(info);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static FILE *file;
    char path[32], *text = NULL;
    FFMvdCameraList cameras = {.path = path};

    file = file ? file : tmpfile();
    av_assert0(file && pwrite(fileno(file), data, size, 0) == size &&
               !ftruncate(fileno(file), size));
    snprintf(path, sizeof(path), "/dev/fd/%d", fileno(file));
    if (av_text_file_read(NULL, path, &text) >= 0 &&
        ff_mvd_read_text_cameras(NULL, &cameras, text) >= 0) {
        use(&cameras, 1, NULL, NAN);
        use(&cameras, 2, (char *[]){"0", "1"}, NAN);
        use(&cameras, 2, (char *[]){"1", "v0"}, 1);
    }
    ff_mvd_camera_list_free(&cameras);
    av_free(text);
    return 0;
}
