"""Serves the app for a running host, in a thread of its own."""

import socket
import threading
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from echo_host.hub import Hub, Remote, ports
from echo_host.web.exposure import Exposure
from echo_host.web.login import Login
from echo_shared.closing import Closing
from echo_shared.errors import InputError, LinkError

_GRACE_S = 2


class WebApp(Closing):
    """Serves until it is closed. Open `url` in a browser.

    `port` may be a socket from `Exposure.listen`; None takes 8000 or, if that is in use, a free one.
    `new_password` is set when a login needed one, and can be read at no other time.
    `authority` is the certificate for browsers to trust, when the study issued the server's own.
    A study that was once served with a login needs it until `Login.remember(False)`.
    """

    port: int

    def __init__(
        self,
        hub: Hub,
        port: int | socket.socket | None = None,
        exposure: Exposure | None = None,
        *,
        renew_password: bool = False,
    ) -> None:
        # These take a second or two, in which the host is already receiving.
        import uvicorn

        from echo_host.access.accounts import Accounts
        from echo_host.jobs import Jobs
        from echo_host.study.schedule import ScheduleKeeper
        from echo_host.study.simulation.wearables import Simulators
        from echo_host.web.app import create_app
        from echo_host.web.context import Context

        exposure, accounts = exposure or Exposure(), Accounts(hub.folder)
        if Login(accounts.folder).remembered:
            exposure = replace(exposure, login=True)
        certificate, key, login = exposure.certificate, exposure.key, None
        self.authority: Path | None = None
        with ExitStack() as stack:
            listener = stack.enter_context(port if isinstance(port, socket.socket) else exposure.listen(port))
            address, self.port = listener.getsockname()[:2]
            if not (exposure.protected or ports.is_loopback(address)):
                raise InputError(
                    f"The socket is on {address}, beyond loopback, which needs a login and TLS. "
                    "Pass the `Exposure` that made it."
                )
            self.url = exposure.url(self.port)
            if exposure.protected:
                login = Login(accounts.folder)
                login.remember(True)
                if certificate is None:
                    accounts.cover(exposure.hosts)
                    certificate, key = accounts.certificates.server, accounts.certificates.server_key
                    self.authority = accounts.certificates.authority
            remote = stack.enter_context(Remote(hub.access))
            self.simulators = stack.enter_context(Simulators(hub))
            context = Context(hub, remote, stack.enter_context(Jobs(hub.folder)), self.simulators, login)
            stack.enter_context(ScheduleKeeper(hub.folder, remote))
            config = uvicorn.Config(
                create_app(context, exposure.hosts),
                ssl_certfile=certificate,
                ssl_keyfile=key,
                log_config=None,
                access_log=False,
                lifespan="off",
                ws="none",
                proxy_headers=False,
                server_header=False,
                timeout_graceful_shutdown=_GRACE_S,
            )
            try:
                config.load()
            except OSError as error:
                raise InputError(
                    f"{certificate} and {key} are not a PEM certificate and its key: {error}."
                ) from None
            renew = login is not None and (renew_password or not login.has_password)
            self.new_password = login.renew_password() if login and renew else None
            server = uvicorn.Server(config)
            thread = threading.Thread(target=server.run, args=([listener],), name="web", daemon=True)
            thread.start()
            stack.callback(thread.join)
            stack.callback(setattr, server, "should_exit", True)
            while not server.started:
                if not thread.is_alive():
                    raise LinkError(f"The web app did not start on {self.url}.")
                time.sleep(0.01)
            self._cleanup = stack.pop_all()

    def close(self) -> None:
        self._cleanup.close()
