"""A tunnel's end that is a network device of Linux, and carries IP."""

import errno
import fcntl
import ipaddress
import json
import os
import re
import shutil
import socket
import struct
import subprocess
from pathlib import Path

from .ends import Losses, read_waiting

# From linux/if_tun.h: the request, and its flags for bare IP packets.
_TUNSETIFF, _IFF_TUN, _IFF_NO_PI = 0x400454CA, 0x0001, 0x1000
_IFREQ = struct.Struct("16sH22x")
_NAME = re.compile(r"\w[\w.-]{0,14}", re.ASCII)
_LARGEST_PACKET = 65535
_SENT_DROPS_COLUMN = 11

IpAddress = ipaddress.IPv4Address | ipaddress.IPv6Address


class TunEnd:
    """Makes the device `name`, or opens it if it exists. With an `address` it is brought up."""

    has_flow_control = False

    def __init__(self, name: str, address: str | None) -> None:
        if not _NAME.fullmatch(name):
            raise ValueError(
                f"a device's name must be 1 to 15 letters, digits, '.', '-' or '_', not {name!r}"
            )
        self._name, self._address = name, address and _with_prefix(address)
        self._device = _open(name, self._address)
        try:
            self._drops_before = self._drops()
            if self._address and not _is_up_at(name, self._address):
                _bring_up(name, self._address)
        except BaseException:
            self.close()
            raise

    def __str__(self) -> str:
        where = f"at {self._address}" if self._address else "whose address is yours to set"
        return f"IP packets pass through the device {self._name}, {where}"

    def read(self, timeout: float) -> list[bytes]:
        try:
            return read_waiting(self._device, self._read_one, timeout)
        except OSError as error:
            raise ConnectionError(f"the device {self._name} has gone ({error.strerror})") from error

    def _read_one(self) -> bytes:
        return os.read(self._device, _LARGEST_PACKET)

    def deliver(self, packet: bytes) -> bool:
        try:
            os.write(self._device, packet)
        except OSError:  # it is down, or the packet is not IP
            return False
        return True

    def has_client(self) -> bool:
        return True

    def addresses(self, of_device: bool) -> list[IpAddress]:
        """This device's, or all of this computer's."""
        shown = _addresses(f"dev {self._name}" if of_device else "")
        return [ipaddress.ip_interface(each).ip for each in shown]

    def next_hop(self, destination: IpAddress) -> IpAddress | None:
        """None for the network's broadcast address."""
        try:
            [route] = json.loads(_ip(f"-json route get {destination} oif {self._name}"))
        except ValueError:  # the route has gone, or the device is down
            return destination
        if route.get("type") == "broadcast":
            return None
        return ipaddress.ip_address(route.get("gateway", destination))

    def finish(self) -> Losses:
        return Losses(overruns=max(0, self._drops() - self._drops_before))

    def _drops(self) -> int:
        for line in Path("/proc/self/net/dev").read_text().splitlines():
            name, _, figures = line.partition(":")
            if name.strip() == self._name:
                return int(figures.split()[_SENT_DROPS_COLUMN])
        return 0

    def close(self) -> None:
        os.close(self._device)


def _with_prefix(address: str) -> str:
    """Without one the other station would have no route."""
    try:
        # An IPv6 zone, after a %, may be any text, and would become a part of our commands.
        if "/" in address and "%" not in address:
            return str(ipaddress.ip_interface(address.strip()))
    except ValueError:
        pass
    raise ValueError(
        f"--address must be an address and a prefix length, such as 10.73.0.1/24, not {address!r}"
    )


def _open(name: str, address: str | None) -> int:
    try:
        device = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
    except OSError as error:
        raise ValueError(f"--tun needs /dev/net/tun, but: {error.strerror}") from error
    try:
        fcntl.ioctl(device, _TUNSETIFF, _IFREQ.pack(name.encode(), _IFF_TUN | _IFF_NO_PI))
    except OSError as error:
        os.close(device)
        cure = (
            _how_to_own(name, address)
            if isinstance(error, PermissionError)
            else "another device or program may have that name"
        )
        raise ValueError(f"cannot open the device {name} ({error.strerror}); {cure}") from error
    return device


def _how_to_own(name: str, address: str | None) -> str:
    if any(name == taken for _, taken in socket.if_nameindex()):
        return "it is not yours, so run as root or give another name"
    making = f"tuntap add {name} mode tun user $USER"
    return _as_root([making, *(_steps_up(name, address) if address else [])])


def _is_up_at(name: str, address: str) -> bool:
    """If so it needs no change, which only root could make."""
    return address in _addresses(f"dev {name}")


def _addresses(selector: str) -> list[str]:
    """Of the devices that are up, each with its prefix length."""
    devices = json.loads(_ip(f"-json address show up {selector}"))
    held = (entry for device in devices for entry in device.get("addr_info", []))
    return [f"{entry['local']}/{entry['prefixlen']}" for entry in held]


def _steps_up(name: str, address: str) -> list[str]:
    return [f"address replace {address} dev {name}", f"link set dev {name} up"]


def _bring_up(name: str, address: str) -> None:
    steps = _steps_up(name, address)
    try:
        for step in steps:
            _ip(step)
    except PermissionError as error:
        raise ValueError(f"cannot bring the device {name} up; {_as_root(steps)}") from error


def _as_root(steps: list[str]) -> str:
    return "run as root, or first:" + "".join(f"\n  sudo ip {step}" for step in steps)


def _ip(arguments: str) -> str:
    program = shutil.which("ip") or shutil.which("ip", path="/usr/sbin:/sbin")
    if program is None:
        raise ValueError("--address and --station need the program ip, from the package iproute2")
    done = subprocess.run(
        [program, *arguments.split()], capture_output=True, text=True, check=False
    )
    if done.returncode:
        kind = PermissionError if os.strerror(errno.EPERM) in done.stderr else ValueError
        raise kind(f"'ip {arguments}' failed: {done.stderr.strip()}")
    return done.stdout
