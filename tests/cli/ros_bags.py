"""Writes small recordings for test_convert.py, in a Python that has rosbags.

Usage: ros_bags.py NAME TOPICS.json; or ros_bags.py BAG TOPIC OUT.npy, to save a topic's 16-bit images.
"""

import dataclasses
import json
import pathlib
import sys

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore


def write(name, messages):
    """Each message is its topic, type, stamp, time of logging and fields; `data` names a file."""
    old = name.endswith(".bag")
    store = get_typestore(Stores.ROS1_NOETIC if old else Stores.ROS2_HUMBLE)

    def make(kind, **fields):
        wanted = {field.name for field in dataclasses.fields(store.types[kind])}
        return store.types[kind](**{key: fields.get(key, fields.get(key.lower(), 0)) for key in wanted - {"__msgtype__"}})

    plugin = rosbag2.StoragePlugin.MCAP if "mcap" in name else rosbag2.StoragePlugin.SQLITE3
    with rosbag1.Writer(name) if old else rosbag2.Writer(name, version=9, storage_plugin=plugin) as bag:
        connections = {}
        for topic, kind, stamp, logged, fields in sorted(messages, key=lambda message: message[3]):
            kind = f"sensor_msgs/msg/{kind}"
            if topic not in connections:
                connections[topic] = bag.add_connection(topic, kind, typestore=store)
            if "data" in fields:
                fields["data"] = np.fromfile(fields["data"], "u1")
            else:
                fields.update(k=np.ravel(fields["k"]), d=np.zeros(5), r=np.zeros(9), p=np.zeros(12), distortion_model="plumb_bob",
                              roi=make("sensor_msgs/msg/RegionOfInterest"))
            time = make("builtin_interfaces/msg/Time", sec=stamp // 10**9, nanosec=stamp % 10**9)
            message = make(kind, header=make("std_msgs/msg/Header", stamp=time, frame_id="camera"), **fields)
            bag.write(connections[topic], logged, (store.serialize_ros1 if old else store.serialize_cdr)(message, kind))


def save(name, topic, out):
    with AnyReader([pathlib.Path(name)]) as bag:
        images = [bag.deserialize(data, c.msgtype) for c, _, data in bag.messages() if c.topic == topic]
    np.save(out, [np.frombuffer(image.data, "<u2").reshape(image.height, image.width) for image in images])


if __name__ == "__main__":
    if len(sys.argv) > 3:
        save(*sys.argv[1:])
    else:
        write(sys.argv[1], json.loads(pathlib.Path(sys.argv[2]).read_text()))
