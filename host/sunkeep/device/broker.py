"""Where the MQTT broker is, and the first connection to it."""

import os
import ssl
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from paho.mqtt.client import Client

from sunkeep.errors import DeviceError, InputError

PASSWORD_VARIABLE = "SUNKEEP_MQTT_PASSWORD"
_PORTS = {"mqtt": 1883, "mqtts": 8883}


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    username: str | None = None
    tls: ssl.SSLContext | None = None

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"

    def connect(self, client: Client) -> None:
        if self.username:
            client.username_pw_set(self.username, os.environ.get(PASSWORD_VARIABLE))
        if self.tls:
            client.tls_set_context(self.tls)
        try:
            client.connect(self.host, self.port, keepalive=30)
        except ssl.SSLCertVerificationError as error:
            raise DeviceError(
                f"{self}: the certificate is not trusted ({error.verify_message.rstrip('.')}); "
                "check the host name, or name its issuer with --ca-file"
            ) from None
        except (OSError, UnicodeError) as error:
            raise DeviceError(f"{self}: cannot reach the broker: {error}") from None


def parse_broker(url: str, username: str | None = None, ca_file: Path | None = None) -> Broker:
    # No message repeats the address, which might hold a password.
    if "@" in url:
        raise InputError(f"--broker: give --username instead, and set {PASSWORD_VARIABLE}")
    malformed = InputError("--broker: must be mqtt://HOST[:PORT], or mqtts://HOST[:PORT] for TLS")
    try:
        parts = urlsplit(url if "://" in url else f"mqtt://{url}")
        port = _PORTS[parts.scheme] if parts.port is None else parts.port
    except (KeyError, ValueError):
        raise malformed from None
    if parts.scheme not in _PORTS or not parts.hostname or not port or parts.path.strip("/"):
        raise malformed
    if os.environ.get(PASSWORD_VARIABLE) and not username:
        raise InputError(f"--username: is needed, since {PASSWORD_VARIABLE} is set")
    if parts.scheme == "mqtt":
        if ca_file:
            raise InputError("--ca-file: needs a broker that starts with mqtts://")
        return Broker(parts.hostname, port, username)
    try:
        return Broker(parts.hostname, port, username, ssl.create_default_context(cafile=ca_file))
    except ssl.SSLError:
        raise InputError(f"{ca_file}: holds no certificate in PEM format") from None
    except OSError as error:
        raise InputError(f"{ca_file}: {error.strerror}") from None
