"""Serves the app from this machine's own files, and asks nothing of any other."""

import contextlib
import errno
import ipaddress
import os
import socket
import threading
import warnings
import webbrowser
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from experiments.catalogue import load_scenario
from experiments.defaults import LOOPBACK, USUAL_PORT
from experiments.progress import announce
from experiments.running import check
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.limits import MAX_UPLOAD_MB
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.behaviours import Behaviour
from fishery_abm.scenario.fleet import FleetScenario

if TYPE_CHECKING:
    from starlette.types import ASGIApp, Receive, Scope, Send


def listen(host: str, port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise InputError(f"{port} is not a port. Give one from 1024 to 65535, or 0 for any that is free.")
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"port {port} is taken, perhaps by an earlier `fishery app`. Stop that, or choose another with --port."
            ) from None
        raise InputError(f"cannot listen on {quoted(host)}, port {port}: {error.strerror}.") from None
    # Or each frame would wait 40 ms for the message before it to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


class OwnPagesOnly:
    def __init__(self, application: "ASGIApp", is_private: bool) -> None:
        self._application, self._is_private = application, is_private

    async def __call__(self, scope: "Scope", receive: "Receive", send: "Send") -> None:
        if scope["type"] == "lifespan" or self._allows(dict(scope["headers"])):
            await self._application(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await send({"type": "http.response.start", "status": 403})
            await send({"type": "http.response.body", "body": b"Open the address that `fishery app` printed."})

    def _allows(self, headers: dict[bytes, bytes]) -> bool:
        host, origin = (headers.get(name, b"").decode("latin-1") for name in (b"host", b"origin"))
        if origin and urlsplit(origin).netloc != host:
            return False
        name = urlsplit(f"//{host}").hostname or ""
        try:
            return not self._is_private or name == "localhost" or ipaddress.ip_address(name).is_loopback
        except ValueError:
            return False


# Solara reads these as it is imported.
SOLARA_SETTINGS = {
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "False",
    "SOLARA_ASSETS_PROXY": "True",
    "SOLARA_THEME_SHOW_BANNER": "False",
    "SOLARA_THEME_LOADER": "plain",
    "SOLARA_THEME_TITLE": "Fishery ABM",
    "SOLARA_KERNEL_CULL_TIMEOUT": "2h",  # for a tab that lost its connection without closing
}

SOLVING = "Solving for the state that the run starts from..."

launches: list[tuple[Scenario, Mapping[str, Behaviour]]] = []
"""Solara imports the page by name, so this is how the page learns what to open."""


def _solving() -> contextlib.AbstractContextManager[None]:
    announce(SOLVING, shown=True)
    return contextlib.nullcontext()


def serve(
    scenario: Scenario | str | Path = "reef",
    *,
    host: str = LOOPBACK,
    port: int = USUAL_PORT,
    open_browser: bool = True,
    behaviours: Mapping[str, Behaviour] | None = None,
) -> None:
    """Run the browser app until it is interrupted. Port 0 takes any free port. In a notebook, use FleetView."""
    scenario = load_scenario(scenario)
    with listen(host, port) as listener:
        if isinstance(scenario, FleetScenario):
            from experiments.app.whatif import WhatIf

            WhatIf(scenario, behaviours, _solving).advance(1)  # checks it, and compiles before anyone is waiting
        else:
            check(scenario)
        address, port = listener.getsockname()[:2]
        is_private = ipaddress.ip_address(address).is_loopback
        application = offline_solara("experiments.app.page")
        import uvicorn

        launches.append((scenario, behaviours or {}))
        shown = LOOPBACK if ipaddress.ip_address(address).is_unspecified else address
        url = f"http://[{shown}]:{port}" if ":" in shown else f"http://{shown}:{port}"
        print(f"The app is at {url} (Ctrl-C stops it).", flush=True)
        if not is_private:
            print(f"It has no password: anyone who can reach {host} can use it.", flush=True)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        settings = uvicorn.Config(
            OwnPagesOnly(application, is_private), log_level="warning", loop="asyncio", timeout_graceful_shutdown=2,
            ws_max_size=2 * MAX_UPLOAD_MB * 1_000_000, ws_per_message_deflate=not is_private,
        )  # fmt: skip
        with contextlib.suppress(KeyboardInterrupt):
            uvicorn.Server(settings).run([listener])


def offline_solara(page_module: str) -> "ASGIApp":
    """Solara's server for a page, with no telemetry and no scripts from the web."""
    os.environ.update(SOLARA_SETTINGS, SOLARA_APP=page_module)
    from solara.server import settings, starlette
    from starlette.routing import Mount
    from starlette.staticfiles import StaticFiles

    settings.telemetry.mixpanel_enable = False  # in case Solara was imported earlier
    warnings.filterwarnings("ignore", "Cookies with samesite=none")  # about embedding in other sites
    # Ahead of Solara's own route, which would fetch any script that it lacks.
    scripts = Mount("/_solara/cdn", StaticFiles(directory=settings.assets.proxy_cache_dir))
    starlette.app.router.routes.insert(0, scripts)
    application: ASGIApp = starlette.app
    return application
