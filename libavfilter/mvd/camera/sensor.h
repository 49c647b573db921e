/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * An RGB-D device: its two cameras, and what its calibration says of its depth.
 */

#ifndef AVFILTER_MVD_CAMERA_SENSOR_H
#define AVFILTER_MVD_CAMERA_SENSOR_H

#define FF_MVD_SENSOR_MAX_TEXT (1 << 20) ///< bytes of a calibration

/** A camera in OpenCV's model. */
typedef struct FFMvdSensorLens {
    double k[4];          ///< fx, fy, cx and cy, in its own pixels; all 0 if unknown
    double distortion[8]; ///< k1, k2, p1, p2, k3, k4, k5, k6
} FFMvdSensorLens;

/** Whatever is unknown is 0. */
typedef struct FFMvdSensor {
    FFMvdSensorLens colour, depth;
    int apart;               ///< the depth is from a camera of its own
    double extrinsics[3][4]; ///< then [R|t], from its axes to the colour camera's, in metres
    double unit;             ///< metres for each 1 of a distance
    double hue_range[2];     ///< metres at the start and the end of the circle, for painted depth
} FFMvdSensor;

/**
 * Read the JSON of an Azure Kinect or of Record3D, whichever the text is.
 * @param depth_size   width and height, which tell the Kinect's mode
 * @param texture_size likewise; NULL if there is no texture, and so nothing to register to
 * @return 0, or a negative error code after logging the cause
 */
int ff_mvd_sensor_parse(void *logctx, FFMvdSensor *sensor, const char *text,
                        const int depth_size[2], const int texture_size[2]);

/** Refuse numbers that no device has. Errors are logged. */
int ff_mvd_sensor_check(void *logctx, const FFMvdSensor *sensor);

#endif /* AVFILTER_MVD_CAMERA_SENSOR_H */
