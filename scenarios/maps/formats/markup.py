"""Maps in XML, read one feature at a time."""

import itertools
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from scenarios.keys.place import Place
from scenarios.maps.formats.gml import GmlReader
from scenarios.maps.formats.layer import Layer, Wanted, not_read
from scenarios.maps.formats.osm import read_osm

_CHUNK = 2**20
_MEMBERS = ("cityObjectMember", "featureMember", "featureMembers", "member")
_OTHER_ROOTS = {"kml": "Google's KML", "gpx": "a GPS track"}
_ERROR_ROOTS = ("html", "HTML", "ExceptionReport", "ServiceExceptionReport")


def read_xml(text: str, wanted: Wanted, place: Place, warnings: list[str]) -> Layer:
    text = text.lstrip()
    if "<html" in text[:1000].lower():
        raise _no_map(place)
    if "<!ENTITY" in text or "<!ATTLIST" in text:  # with either, a small file can fill the memory
        raise place.error("the XML defines entities or defaults, which are not read. Export the map again.")
    try:
        events = _events(text)
        root = next(events)[1]
        if root.tag in _ERROR_ROOTS:
            raise _no_map(place)
        if root.tag in _OTHER_ROOTS:
            raise not_read(_OTHER_ROOTS[root.tag], place)
        if root.tag == "osm":
            return read_osm(_children(events, root, ("osm",)), place)
        reader = GmlReader(place)
        for feature in _children(events, root, _MEMBERS):
            reader.add(feature)
        return reader.layer(root, wanted, warnings)
    except ParseError as error:
        raise place._replace(line=error.position[0]).error(
            f"not valid XML ({str(error).partition(':')[0]}). Download or export the map again."
        ) from None
    except RecursionError:
        raise place.error("the XML is nested too deep. Export the map again.") from None


def _no_map(place: Place) -> Exception:
    return place.error("this is a web page or a server's error message, and no map. Download the map again.")


def _events(text: str) -> Iterator[tuple[str, Element]]:
    """Names lose their namespace, which differs between the versions of a format."""
    parser: XMLPullParser[Element] = XMLPullParser(("start", "end"))
    chunks = (text[start : start + _CHUNK] for start in range(0, len(text), _CHUNK))
    for chunk in itertools.chain(chunks, [None]):
        if chunk is None:
            parser.close()
        else:
            parser.feed(chunk)
        for event, element in parser.read_events():  # type: ignore[misc]
            assert isinstance(element, Element)
            if event == "start":
                element.tag = element.tag.rpartition("}")[2]
                element.attrib = {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
            yield event, element


def _children(
    events: Iterator[tuple[str, Element]], root: Element, parents: tuple[str, ...]
) -> Iterator[Element]:
    """Each is emptied after its turn, so that a large file does not fill the memory."""
    path = [root]
    for event, element in events:
        if event == "start":
            path.append(element)
            continue
        path.pop()
        if path and path[-1].tag in parents:
            yield element
            element.clear()
