/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "source.h"

#define AT(field) offsetof(SourceOptions, field)

/* clang-format off */
const Option source_table[] = {
    { "--texture", "-t", "FILE", OPTION_STRINGS, VERBS_READING, AT(textures), 0, 0, "a view's picture: a video; an image; or a folder, quoted glob, %04d pattern or list of images" },
    { "--depth", "-d", "FILE", OPTION_STRINGS, VERBS_READING, AT(depths), 0, 0, "its depth: gray levels, distances, floats or NumPy arrays" },
    { "--texture", "-t", "FILE", OPTION_STRINGS, VERB_DECODE, AT(textures), 0, 0, "write the texture here" },
    { "--depth", "-d", "FILE", OPTION_STRINGS, VERB_DECODE, AT(depths), 0, 0, "write the depth here, in its source's size, units and bit depth; a .ply gets its points" },
    { "--disparity", NULL, "FAR:NEAR", OPTION_PAIR, VERBS_READING, AT(disparity), -2000, 2000, "pixels between neighbouring views at the lowest and highest level" },
    { "--cameras", NULL, "FILE", OPTION_STRING, VERBS_READING, AT(cameras), 0, 0, "HTM, VSRS, Middlebury or MIV camera file" },
    { "--views", NULL, "A,B,...", OPTION_STRING, VERBS_READING, AT(views), 0, 0, "that file's numbers or names for the views given" },
    { "--start-frame", NULL, "N", OPTION_INTEGER, VERBS_READING, AT(start_frame), 0, 1e9, "that file's number for the first frame [0]" },
    { "--divergence", NULL, "PERCENT", OPTION_NUMBER, VERBS_READING, AT(divergence), 0.001, 100, "with no calibration: parallax between two eyes, in percent of the width [2]" },
    { "--convergence", NULL, "C", OPTION_NUMBER, VERBS_READING, AT(convergence), -10, 10, "the depth that lies on the screen: 0 is the farthest, 1 the nearest [0.5; for a panorama, 0]" },
    { "--camera-pose", NULL, "POSE", OPTION_STRINGS, VERBS_READING, AT(poses), 0, 0, "once for each unrectified view: X,Y,Z in baselines, then YAW,PITCH,ROLL in degrees" },
    { "--focal", NULL, "PIXELS", OPTION_NUMBER, VERBS_READING, AT(focal), 2, 1e6, "focal length, for distances and poses [the width]" },
    { "--intrinsics", NULL, "FX,FY,CX,CY", OPTION_STRINGS, VERBS_READING, AT(intrinsics), 0, 0, "in place of --focal: the camera matrix in the texture's pixels, as in OpenCV; once, or once for each view" },
    { "--calibration", NULL, "FILE", OPTION_STRING, VERBS_READING, AT(calibration), 0, 0, "an Azure Kinect's calibration.json or Record3D's metadata; none ignores the recording's own [its own]" },
    { "--depth-intrinsics", NULL, "FX,FY,CX,CY", OPTION_NUMBERS, VERBS_READING, AT(depth_intrinsics), -1e6, 1e6, "the camera matrix in the depth's own pixels" },
    { "--extrinsics", NULL, "MATRIX", OPTION_NUMBERS, VERBS_READING, AT(extrinsics), -1e6, 1e6, "register depth from another camera: the 12 numbers of [R|t] from it to the texture's, row by row, or the 3 of t; in metres" },
    { "--distortion", NULL, "K1,K2,P1,P2,...", OPTION_NUMBERS, VERBS_READING, AT(distortion), -1e6, 1e6, "for that: the texture's 4, 5 or 8 coefficients, as in OpenCV [0]" },
    { "--depth-distortion", NULL, "K1,K2,P1,P2,...", OPTION_NUMBERS, VERBS_READING, AT(depth_distortion), -1e6, 1e6, "and the depth's [0]" },
    { "--store-registered", NULL, NULL, OPTION_FLAG, VERBS_READING, AT(store_registered), 0, 0, "exact depth keeps the registered values, in place of the depth camera's own" },
    { "--projection", NULL, "perspective|equirect|half-equirect", OPTION_CHOICE, VERBS_READING, AT(projection), 0, 0, "the source is flat, or a panorama of 360 or 180 degrees [as the camera file or the texture's spherical metadata says]" },
    { "--depth-unit", NULL, "UNIT", OPTION_STRING, VERBS_READING, AT(unit), 0, 0, "values are distances in mm, cm, m or a factor of metres such as 1/5000; or disparities in px" },
    { "--baseline", NULL, "METRES", OPTION_NUMBER, VERBS_READING, AT(baseline), 1e-6, 1e6, "with distances: from one view, or position, to the next [0.065]" },
    { "--depth-range", NULL, "NEAR:FAR", OPTION_PAIR, VERBS_READING, AT(z_range), -1e12, 1e12, "distances at the two ends, in metres or the camera file's unit [the file's; for distances, as found]" },
    { "--depth-mapping", NULL, "inverse|linear|log", OPTION_CHOICE, VERBS_READING, AT(mapping), 0, 0, "levels are linear in 1/Z, Z or log Z [inverse]" },
    { "--depth-shift", NULL, "METRES", OPTION_NUMBER, VERBS_READING, AT(shift), -1e6, 1e6, "log levels are linear in log(Z + this), as in LeRobot [0]" },
    { "--depth-bits", NULL, "N", OPTION_INTEGER, VERBS_READING, AT(value_bits), 8, 16, "only the low N bits of each sample are depth, such as 13 in Android's DEPTH16 [all]" },
    { "--near", NULL, "white|black", OPTION_CHOICE, VERBS_READING, AT(near), 0, 0, "which end of the levels is near [white]" },
    { "--depth-levels", NULL, "full|limited", OPTION_CHOICE, VERBS_READING, AT(levels), 0, 0, "levels span 0-255 or 16-235 [as tagged; untagged H.264 is limited]" },
    { "--depth-colours", "--depth-colors", "auto|none|hue|inferno|magma|viridis|plasma|turbo|jet|spectral|realsense|carla|float", OPTION_CHOICE, VERBS_READING, AT(colours), 0, 0, "the colour map that the depth is painted in, or the number that its bytes make; none refuses colour [auto]" },
    { "--depth-values", NULL, "LOW:HIGH", OPTION_PAIR, VERBS_READING, AT(value_range), -1e30, 1e30, "or they span these values [for floats, 0:1 or the first frame's]" },
    { "--hole", "--unknown", "VALUE", OPTION_NUMBER, VERBS_READING, AT(unknown), -1e38, 1e38, "a value that means no depth, as do NaN, inf, and 0 and 65535 in distances" },
    { "--packed", NULL, "right|left|bottom|top|half-right|half-left|half-bottom|half-top", OPTION_CHOICE, VERBS_READING, AT(packing), 0, 0, "each -t has its depth in the same frame, on this side; half: both are squeezed" },
    { "--packed-margin", NULL, "PIXELS", OPTION_INTEGER, VERBS_READING, AT(margin), 0, 16384, "the gap between those halves [as found in the first frame]" },
    { "--stereo", NULL, "sbs|tb|half-sbs|half-tb", OPTION_CHOICE, VERBS_READING, AT(stereo), 0, 0, "the frames of -t hold the left and the right eye, whose depth is estimated [as tagged]" },
    { "--tracks", NULL, "TEXTURE,DEPTH", OPTION_NUMBERS, VERBS_READING, AT(tracks), 0, MAX_TRACKS - 1, "which video tracks to take, from 0 [the first; of a file that has both, the first two]" },
    { "--depth-array", "--depth-channel", "NAME", OPTION_STRING, VERBS_READING, AT(array), 0, 0, "the depth's array in an .npz, or its channel or layer in an EXR [the only one, or that named like depth]" },
    { "--size", NULL, "WxH", OPTION_STRING, VERBS_READING, AT(sizes[0]), 0, 0, "size of raw .yuv and .raw files" },
    { "--pix-fmt", NULL, "NAME", OPTION_STRING, VERBS_READING, AT(pixel_formats[0]), 0, 0, "their pixel format [yuv420p]" },
    { "--depth-size", NULL, "WxH", OPTION_STRING, VERBS_READING, AT(sizes[1]), 0, 0, "size of raw depth [--size]" },
    { "--depth-pix-fmt", NULL, "NAME", OPTION_STRING, VERBS_READING, AT(pixel_formats[1]), 0, 0, "its pixel format, such as gray16le [--pix-fmt]" },
    { "--fps", NULL, "RATE", OPTION_RATE, VERBS_READING, AT(rate), 0, 0, "frame rate of images and raw files [the other inputs', else 25]" },
    { "--pair", NULL, "auto|time|index", OPTION_CHOICE, VERBS_READING | VERB_DECODE, AT(pair), 0, 0, "which frames go together: the nearest in time, or those of one number [auto: by time in one recording, by number if the counts match]" },
    { "--frames", NULL, "N", OPTION_INTEGER, VERBS_READING | VERB_DECODE, AT(frames), 1, 1e15, "stop after N frames" },
    { "--shortest", NULL, NULL, OPTION_FLAG, VERBS_READING | VERB_DECODE, AT(shortest), 0, 0, "stop with the shortest input, instead of failing" },
    { 0 },
};
/* clang-format on */

const SourceOptions source_defaults = {.frames      = INFINITY,
                                       .divergence  = NAN,
                                       .convergence = NAN,
                                       .unknown     = NAN,
                                       .focal       = NAN,
                                       .baseline    = NAN,
                                       .mapping     = UNSET,
                                       .near        = UNSET,
                                       .levels      = UNSET,
                                       .colours     = UNSET,
                                       .packing     = UNSET,
                                       .stereo      = UNSET,
                                       .margin      = NAN,
                                       .projection  = UNSET,
                                       .max_error   = -1};
