"""Small files in other tools' formats, one item to a line."""

from pathlib import Path

from drake_executive.formats.importers import import_plan

SECOND = 10**9
MINUTE = 60 * SECOND
SAMPLE_FILES = Path(__file__).parents[1] / "formats" / "importers" / "samples"


def read(text, **options):
    return import_plan(text, "sample", **options)


def tpn_guard(**when):
    terms = "".join(
        f"<guard><decision-variable-equals><variable>{variable}</variable><value>{value}</value>"
        "</decision-variable-equals></guard>"
        for variable, value in when.items()
    )
    return f"<guard><and>{terms}</and></guard>"


def tpn_link(name, source, target, low, high, more="", tag="episode", kind="bounded-duration"):
    return (
        f"<{tag}><name>{name}</name><to-event>{target}</to-event><from-event>{source}</from-event>"
        f"<duration><{kind}><lower-bound>{low}</lower-bound><upper-bound>{high}</upper-bound>"
        f"</{kind}></duration>{more}</{tag}>"
    )


def tpn_variable(name, more="", **utilities):
    domain = "".join(
        f"<domainval><value>{value}</value><utility>{utility}</utility></domainval>"
        for value, utility in utilities.items()
    )
    return (
        f"<decision-variable><id>{name}</id><name>{name}</name><domain>{domain}</domain>{more}"
        "</decision-variable>"
    )


def tpn(*episodes, constraints=(), variables=(), events="ABC", more=""):
    """The episodes start on line 2."""
    listed = "".join(e if "<" in e else f"<event><id>{e}</id></event>" for e in events)
    return "\n".join(
        [
            '<tpns xmlns="http://mers.csail.mit.edu/tpn"><tpn><start-event>A</start-event>'
            f"<events>{listed}</events><episodes>",
            *episodes,
            f"</episodes><temporal-constraints>{''.join(constraints)}</temporal-constraints>",
            f"<decision-variables>{''.join(variables)}</decision-variables>{more}</tpn></tpns>",
        ]
    )


def cctp_link(name, source, target, low, high, kind="Controllable;Activity", more=""):
    return (
        f"<CONSTRAINT><START>{source}</START><END>{target}</END><NAME>{name}</NAME>"
        f"<LOWERBOUND>{low}</LOWERBOUND><UPPERBOUND>{high}</UPPERBOUND><TYPE>{kind}</TYPE>{more}"
        "</CONSTRAINT>"
    )


def cctp(*parts, unit="minute"):
    """The parts start on line 2."""
    events = "".join(f"<EVENT><ID>{name}</ID><NAME>{name}</NAME></EVENT>" for name in "ABC")
    head = f"<CCTP><DURATION-UNIT>{unit}</DURATION-UNIT>{events}"
    return "\n".join([head, *parts, "<START>A</START><END>C</END></CCTP>"])


def edge(source, target, **data):
    entries = "".join(f'<data key="{key}">{value}</data>' for key, value in data.items())
    return f'<edge source="{source}" target="{target}">{entries}</edge>'


def graphml(*parts, nodes="ZAC", default_type="requirement"):
    """The parts start on line 2."""
    head = (
        f'<graphml><key id="Type" for="edge"><default>{default_type}</default></key>'
        '<key id="Value" for="edge"><default> </default></key><graph edgedefault="directed">'
    )
    head += "".join(f'<node id="{name}"/>' for name in nodes)
    return "\n".join([head, *parts, "</graph></graphml>"])
