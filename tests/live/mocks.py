"""One mock camera, behind each system's own interface."""

import ctypes
import errno
import struct
import sys
import uuid
from types import SimpleNamespace

from av.device import DeviceInfo

AUTOMATIC = dict.fromkeys(("exposure", "focus", "white balance"), False)


def linux(monkeypatch, tmp_path, locked):
    """`locked` has the settings that the camera offers, and is kept up to date."""
    from pyphrm.sources.video.devices import linux

    for name in ("video0", "video1"):
        (tmp_path / name).touch()
    monkeypatch.setattr(linux, "_PREFIX", str(tmp_path / "video"))
    # Each control, with its values for automatic and for manual.
    modes = {0x9A0901: ("exposure", 3, 1), 0x9A090C: ("focus", 1, 0)}
    modes[0x98090C] = ("white balance", 1, 0)

    def ioctl(device, request, given):
        if request == 0x80685600:
            first = linux.os.path.samestat(linux.os.fstat(device), (tmp_path / "video0").stat())
            abilities = 0x4200001 if first else 0x4A00000
            return struct.pack(
                "16s32s32s6I", b"uvc", b"Front", b"", 0, 0x84A00001, abilities, 0, 0, 0
            )
        control, value = struct.unpack("Ii", given)
        setting, *values = modes.get(control, (None,))
        if setting not in locked:
            raise OSError(errno.EINVAL, "Invalid argument")
        if request == 0xC008561C:
            locked[setting] = bool(values.index(value))
        return struct.pack("Ii", control, values[locked[setting]])

    monkeypatch.setattr(linux, "fcntl", SimpleNamespace(ioctl=ioctl))
    return "v4l2", str(tmp_path / "video0")


def darwin(monkeypatch, _, locked):
    listed = [("0", "Front", "video"), ("1", "Capture screen 0", "video"), ("0", "Mic", "audio")]
    _listing(monkeypatch, listed)
    owned = []
    device = SimpleNamespace(
        localizedName=lambda: "Front",
        lockForConfiguration_=lambda _: (not owned.append(True), None),
        unlockForConfiguration=owned.pop,
    )
    for setting, mode in zip(AUTOMATIC, ("exposure", "focus", "whiteBalance"), strict=True):

        def put(value, setting=setting):
            assert owned == [True]
            locked[setting] = {0: True, 2: False}[value]

        title = mode[0].upper() + mode[1:]
        setattr(device, f"{mode}Mode", lambda setting=setting: 0 if locked[setting] else 2)
        setattr(device, f"is{title}ModeSupported_", lambda _, setting=setting: setting in locked)
        setattr(device, f"set{title}Mode_", put)
    devices = SimpleNamespace(devicesWithMediaType_={"vide": [device]}.get)
    framework = SimpleNamespace(AVCaptureDevice=devices, AVMediaTypeVideo="vide")
    monkeypatch.setitem(sys.modules, "AVFoundation", framework)
    return "avfoundation", "0:none"


def win32(monkeypatch, _, locked):
    from pyphrm.sources.video.devices import windows

    _listing(monkeypatch, [("@device_cm_1", "Mic", "audio"), ("@device_pnp_2", "Front", "video")])
    pointer, number, kept, failed = ctypes.c_void_p, ctypes.c_int32, [], -0x7FFFBFFE

    def com(methods):
        """The address of an object with these methods, by their place, and with Release."""
        table = (pointer * 21)()
        for place, (function, *kinds) in {2: (lambda: 0,), **methods}.items():
            kept.append(ctypes.CFUNCTYPE(number, pointer, *kinds)(lambda _, *a, f=function: f(*a)))
            table[place] = ctypes.cast(kept[-1], pointer)
        kept.extend((table, pointer(ctypes.addressof(table))))
        return ctypes.addressof(kept[-1])

    def give(to, value, kind=pointer):
        kind.from_address(to).value = value
        return 0

    def controls(settings):
        def get(key, level, mode):
            if settings[key] not in locked:
                return failed
            return give(level, -6, number) + give(mode, 1 + locked[settings[key]], number)

        def put(key, level, mode):
            locked[settings[key]] = mode == 2
            return 0 if level == -6 else failed

        return com({4: (put, number, number, number), 5: (get, number, pointer, pointer)})

    def query(key, to):
        settings = {0xC6E13370: {4: "exposure", 6: "focus"}, 0xC6E13360: {7: "white balance"}}
        return give(to, controls(settings[uuid.UUID(bytes_le=ctypes.string_at(key, 16)).time_low]))

    def moniker(name, device):
        kept.append(text := ctypes.create_unicode_buffer(name))
        bind = (lambda *given: give(given[-1], device), *[pointer] * 4)
        tell = (lambda *given: give(given[-1], ctypes.addressof(text)), *[pointer] * 3)
        return com({8: bind, 20: tell})

    def listing(_, to, __):
        left = [moniker("@device:pnp:2", com({0: (query, pointer, pointer)})), moniker("other", 0)]
        following = (
            lambda _, to, __: give(to, left.pop()) if left else 1,
            number,
            pointer,
            pointer,
        )
        return give(to, com({3: following}))

    system = com({3: (listing, pointer, pointer, number)})
    ole = SimpleNamespace(
        kept=kept,
        CoInitialize=lambda _: 0,
        CoUninitialize=lambda: None,
        CoTaskMemFree=lambda _: None,
        CoCreateInstance=lambda *given: give(ctypes.cast(given[-1], pointer).value, system),
    )
    monkeypatch.setattr(windows, "_ole", lambda: ole)
    return "dshow", "video=@device_pnp_2"


def _listing(monkeypatch, listed):
    devices = [DeviceInfo(name, about, False, [kind]) for name, about, kind in listed]
    monkeypatch.setattr("av.enumerate_input_devices", lambda _: devices)
