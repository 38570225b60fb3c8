"""amqtt on loopback: `python mqtt_broker.py PORT [FOLDER]`. With a folder, TLS and passwords."""

import asyncio
import sys

from amqtt.broker import Broker


async def main(port, folder=None):
    listener = {"type": "tcp", "bind": f"127.0.0.1:{port}"}
    plugins = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
    if folder:
        listener |= {"ssl": True, "certfile": f"{folder}/cert.pem", "keyfile": f"{folder}/key.pem"}
        passwords = {"password_file": f"{folder}/passwords"}
        plugins = {"amqtt.plugins.authentication.FileAuthPlugin": passwords}
    await Broker({"listeners": {"default": listener}, "plugins": plugins}).start()
    print("ready", flush=True)
    await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
