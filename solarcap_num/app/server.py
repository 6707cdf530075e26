"""Serving the page on this machine alone, until Ctrl-C."""

import asyncio
import socket
import tempfile
import threading
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import uvicorn
from fastapi import FastAPI
from nicegui import ui

from solarcap_num.app import jobs
from solarcap_num.app.guard import guarded
from solarcap_num.app.page import add_page
from solarcap_num.app.session import Session
from solarcap_num.app.workers import Pools, WorkerPool
from solarcap_num.core.errors import InputError

_LOOPBACK, _USUAL_PORT = "127.0.0.1", 8750


def serve(port: int | None, announce: Callable[[str], None]) -> None:
    """Serve until stopped. `announce` is given the address once it can be opened."""
    scratch = tempfile.TemporaryDirectory(prefix="solarcap-", ignore_cleanup_errors=True)
    with scratch, _listening(port) as listener:
        port = listener.getsockname()[1]
        pools = Pools(WorkerPool(jobs.__name__), WorkerPool(jobs.__name__))
        sessions: dict[str, Session] = {}

        @asynccontextmanager
        async def lifespan(_: FastAPI) -> AsyncIterator[None]:
            for pool in pools:
                pool.warm()
            # A browser that runs in the terminal would not return until it is closed.
            address = f"http://{_LOOPBACK}:{port}"
            threading.Thread(target=announce, args=(address,), daemon=True).start()
            try:
                yield
            finally:
                # First, or a page would be told of its lost worker while NiceGUI is stopping.
                for session in sessions.values():
                    session.stop()
                for pool in pools:
                    await pool.close()
                scratch.cleanup()  # now, since SIGTERM ends the process before `serve` returns

        site = FastAPI(lifespan=lifespan, openapi_url=None)
        add_page(pools, Path(scratch.name), sessions)
        ui.run_with(
            site,
            title="solarcap",
            favicon="☀",
            language="en-US",
            reconnect_timeout=30,
            message_history_length=50,
            gzip_middleware_factory=None,
            tailwind=False,
            show_welcome_message=False,
        )
        settings = uvicorn.Config(
            guarded(site, port),
            interface="asgi3",
            log_level="warning",
            ws_per_message_deflate=False,
            timeout_graceful_shutdown=2,
        )
        with suppress(KeyboardInterrupt):
            asyncio.run(uvicorn.Server(settings).serve([listener]))


def _listening(port: int | None) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, _USUAL_PORT if port is None else port))
    except OSError:
        if port is None:
            return _listening(0)
        raise InputError(
            f"Port {port} is in use, or not open to you. Choose another, or leave out --port."
        ) from None
