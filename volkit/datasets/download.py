"""The only code in volkit that uses the network."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from volkit.datasets import locations

TIMEOUT = 30  # seconds of silence


def download_each(files: Iterable[str]) -> Iterator[tuple[str, str | None]]:
    """Fetch the manifest's ``files`` in turn, and yield each with its problem, if it had one."""
    folder = locations.download_folder()
    for file in files:
        download = locations.manifest()[file]
        cause = _download(download, folder / file)
        yield file, cause and f"{file}: {cause} ({download.url})"


def _download(download: locations.Download, target: Path) -> str | None:
    import pooch
    import requests

    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel("WARNING")
    try:
        # pooch writes to a temporary file, and moves it into place only if the hash is right.
        pooch.retrieve(
            download.url,
            f"sha256:{download.sha256}",
            fname=target.name,
            path=target.parent,
            downloader=pooch.HTTPDownloader(timeout=TIMEOUT),
        )
    except requests.HTTPError as error:
        return f"the server answered {str(error).partition(' for url')[0]}"
    except requests.exceptions.ChunkedEncodingError:
        return "the connection was cut before the end of the file"
    except requests.Timeout:
        return f"the server was silent for {TIMEOUT} seconds"
    except requests.RequestException:
        return "the connection failed; check the network and any proxy"
    except ValueError:
        return "what arrived has the wrong SHA-256 hash, and was discarded"
    except OSError as error:
        return f"cannot write to {target.parent} ({error.strerror}); set VOLKIT_DATA to another"
    finally:
        logger.setLevel(level)
    return None
