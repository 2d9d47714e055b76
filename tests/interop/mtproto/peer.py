"""One of Telethon's connection classes against a loopback port: peer.py CLASS PORT [SECRET].

It sends a first packet, then reports each packet that it receives and sends it back reversed.
It makes no TelegramClient, so it knows no other address.
"""
import asyncio
import collections
import hashlib
import logging
import sys

from telethon.network import connection

HOST = "127.0.0.1"
DC_ID = 4


async def main(name, port, secret=None):
    loggers = collections.defaultdict(lambda: logging.getLogger("telethon"))
    proxy = (HOST, int(port), secret) if secret else None
    link = getattr(connection, name)(HOST, int(port), DC_ID, loggers=loggers, proxy=proxy)
    try:
        await link.connect()
        await link.send(b"ping")
        while True:
            packet = await link.recv()
            print("received", hashlib.sha256(packet).hexdigest(), flush=True)
            await link.send(packet[::-1])
    except (OSError, EOFError) as error:
        print("closed", repr(error), flush=True)


asyncio.run(main(*sys.argv[1:]))
