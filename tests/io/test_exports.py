"""Files as programs export them: read in silence, or asked about with advice that leads to the right reading."""

import json

import pytest
from reading import advised, costs, members, outcome, pairs

import raycover as rc

FAMILY = {"a": {"p", "q"}, "b": {"q", "r"}, "c": {"p"}}
PRICED = FAMILY, {"a": 5, "b": 7, "c": 2}
ROWS = [("a", "p"), ("a", "q"), ("b", "q"), ("b", "r"), ("c", "p")]
ALL = [(name, x, x in held) for name, held in FAMILY.items() for x in "pqr"]
PATH = {"a": {"a", "b"}, "b": {"a", "b", "c"}, "c": {"b", "c"}}
LINES = {1: {1, 2}, 2: {2, 3, 4}, 3: {1, 4}}
TRIPS = {("a", "p"): 4, ("a", "q"): 9, ("a", "r"): 6, ("b", "p"): 8, ("b", "q"): 2, ("b", "r"): 7}
PLANE = {(a, b): 5 * abs(ord(a) - ord(b)) for a in "abc" for b in "abc"}
GLOBE = {(a, b): 111.195 * abs(ord(a) - ord(b)) for a in "abc" for b in "abc"}


def lines(header, form, rows):
    return header + "\n" + "".join(form.format(*row, n=at + 1) + "\n" for at, row in enumerate(rows))


def flags(header, form, yes, no):
    return lines(header, form, [(name, x, yes if held else no) for name, x, held in ALL])


def trips(header, form):
    return lines(header, form, [(*pair, far, far * 70) for pair, far in TRIPS.items()])


def priced(header, form):
    return lines(header, form, [(name, x, PRICED[1][name]) for name, x in ROWS])


SETS = {
    "Excel in German": (flags("Kamera;Bereich;Sichtbar", "{};{};{}", "WAHR", "FALSCH"), FAMILY),
    "Excel in French": (flags("Visible;Capteur;Salle", "{2};{0};{1}", "VRAI", "FAUX"), FAMILY),
    "Postgres": (flags("id,probe,spot,reached", "{n},{},{},{}", "t", "f"), FAMILY),
    "R, melted": (flags('"","Var1","Var2","value"', '"{n}","{}","{}",{}', 1, 0), FAMILY),
    "a count": (flags("test,line,hits", "{},{},{}", 12, 0), FAMILY),
    "psql": (lines(" guard | door \n-------+------", " {}     | {}", ROWS) + "(5 rows)\n", FAMILY),
    "MySQL": (lines("+---+---+\n| guard | door |\n+---+---+", "| {} | {} |", ROWS) + "+---+---+\n", FAMILY),
    "sqlcmd": (lines("guard,door\n-----,----", "{},{}", ROWS) + "\n(5 rows affected)\n", FAMILY),
    "Markdown": (lines("| Wache | Tür |\n| :--- | ---: |", "| {} | {} |", ROWS), FAMILY),
    "a row number": (lines("nr,wache,tuer", "{n},{},{}", ROWS), FAMILY),
    "money": (priced("Bundle,Channel,Monthly", "{},{},${}.00"), PRICED),
    "a cost that shows the set": (priced("Kanal,Paket,Preis", "{1},{0},{2}"), PRICED),
    "a comment": ("set,element\na,p\n# new, since May\na,q\nb,q # twice\nb,r\nc,p\n", FAMILY),
    "pandas lists": (",crew,legs\n0,a,\"['p', 'q']\"\n1,b,\"['q', 'r']\"\n2,c,['p']\n", FAMILY),
    "R lists": ('crew,legs\na,"c(""p"", ""q"")"\nb,"c(""q"", ""r"")"\nc,p\n', FAMILY),
    "Postgres arrays": ('crew,array_agg\na,"{p,q}"\nb,"{q,r}"\nc,{p}\n', FAMILY),
    "a form": ("Mitarbeiter,E-Mail,Kenntnis\na,a@x.de,p;q\nb,b@x.de,q;r\nc,c@x.de,p\n", FAMILY),
    "lists of sets": ('requirement,test\np,"a, c"\nq,"a, b"\nr,b\n', FAMILY),
    "covered by": ('feature,covered_by\np,"a, c"\nq,"a, b"\nr,b\n', FAMILY),
    "JSON costs beside the sets": (json.dumps({x: [*y] for x, y in FAMILY.items()} | {"costs": [5, 7, 2]}), PRICED),
    "a list across columns": ("Koch,Gericht 1,Gericht 2\na,p,q\nb,q,r\nc,p,\n", FAMILY),
    "set notation": ("a = {p, q}\nb = {q, r}  # new\nc = {p}\n", FAMILY),
    "a checklist": ("Nr;Name;Abteilung;p;q;r\n1;a;Ost;ja;ja;nein\n2;b;Ost;nein;ja;ja\n3;c;West;ja;nein;nein\n", FAMILY),
    "pandas, saved twice": (",Unnamed: 0,who,p,q,r\n0,0,a,1,1,0\n1,1,b,0,1,1\n2,2,c,1,0,0\n", FAMILY),
    "to_json": (json.dumps({"test": dict(enumerate("aabbc")), "wo": dict(enumerate("pqqrp"))}), FAMILY),
    "to_json, split": (json.dumps({"columns": ["wer", "wo"], "index": [*range(5)], "data": ROWS}), FAMILY),
    "JSON columns": (json.dumps({"test": [*"aabbc"], "line": [*"pqqrp"]}), FAMILY),
    "JSON marks": (json.dumps({name: {x: x in held for x in "pqr"} for name, held in FAMILY.items()}), FAMILY),
    "JSON, other keys": (json.dumps({"U": [*"pqr"], "S": {x: [*y] for x, y in FAMILY.items()}}), FAMILY),
    "JSON objects": (json.dumps({x: {"deckt": [*y], "Preis": PRICED[1][x]} for x, y in FAMILY.items()}), PRICED),
    "GMT": ("a\thttp://x.org/a\tp\tq\nb\thttp://x.org/b\tq\tr\nc\thttp://x.org/c\tp\n", FAMILY),
    "Gephi": ("Source,Target,Type,Id,Label,Weight\na,b,Undirected,0,,1\nb,c,Undirected,1,,1\n", PATH),
    "networkx": ("a b {}\nb c {}\n", PATH),
    "costs first": ("5 3\n9 4 5\n8 1 2 3\n30 2\n", ({1: {4, 5}, 2: {1, 2, 3}, 3: {2}}, {1: 9, 2: 8, 3: 30})),
    "costs first, no sizes": ("2.5 1 2\n8 2 3 4\n1.25 1 4\n", (LINES, {1: 2.5, 2: 8, 3: 1.25})),
}
DOUBTED_SETS = {
    "a status": (flags("probe,spot,state", "{},{},{}", "reached", "blocked"), FAMILY),
    "a denial": (flags("test,line,missed", "{},{},{}", 0, 1), FAMILY),
    "an unknown count": (flags("sonde,ort,treffer", "{},{},{}", 4, 0), FAMILY),
    "an unknown amount": (priced("pakiet,kanał,opłata", "{},{},{}"), PRICED),
    "a weight of sets": (priced("set,element,weight", "{},{},{}"), PRICED),
    "an amount beside a matrix": ("wer,p,q,r,Miete\na,1,1,0,5\nb,0,1,1,7\nc,1,0,0,2\n", PRICED),
    "a matrix on its side": ("requirement,a,b,c\np,1,0,1\nq,1,1,0\nr,0,1,0\n", FAMILY),
    "mutants in rows": ("Mutant,a,b,c\np,1,0,1\nq,1,1,0\nr,0,1,0\n", FAMILY),
    "tests in columns": (",Test1,Test2\np,1,0\nq,1,1\n", {"Test1": {"p", "q"}, "Test2": {"q"}}),
    "a word that is a cost": ("doc,p,cost\na,1,0\nb,0,1\n", {"a": {"p"}, "b": {"cost"}}),
    "file and line": ("test,src,lineno\na,m.py,1\na,m.py,2\nb,n.py,1\n", {"a": {"m.py:1", "m.py:2"}, "b": {"n.py:1"}}),
    "lists that share nothing": ('person,skill\na,"p, q"\nb,"r, s"\n', {"a": {"p", "q"}, "b": {"r", "s"}}),
    "names with commas": ('set,town\na,"Ash, OR"\nb,"Elm, OR"\n', {"a": {"Ash, OR"}, "b": {"Elm, OR"}}),
    "friends": ("Nutzer,Freund\na,b\nb,c\n", PATH),
    "to_pandas_adjacency": (",a,b,c\na,0.0,1.0,0.0\nb,1.0,0.0,1.0\nc,0.0,1.0,0.0\n", PATH),
    "JSON rows": (json.dumps(ROWS), FAMILY),
    "JSON columns under unknown words": (json.dumps({"wer": [*"aabbc"], "wo": [*"pqqrp"]}), FAMILY),
    "whole costs first": ("90 1 2\n80 2 3 4\n30 1 4\n", (LINES, {1: 90, 2: 80, 3: 30})),
    "names first": ("a,p,q\nb,q,r\nc,p\n", FAMILY),
}
DISTANCES = {
    "r5py": (trips("from_id,to_id,travel_time", "{},{},{}") + "a,z,\n", TRIPS),
    "r5r": (trips('"","from_id","to_id","travel_time_p50"', '"{n}","{}","{}",{}') + '"7","a","z",NA\n', TRIPS),
    "NA under unknown words": (trips("Lager,Kunde,Fahrzeit", "{},{},{}") + "a,z,NA\n", TRIPS),
    "QGIS distance matrix": (trips("InputID,TargetID,Distance", "{},{},{}"), TRIPS),
    "unknown words": (trips("Lager;Kunde;Fahrzeit", "{};{};{}"), TRIPS),
    "distance first": (trips("trajet,entrepôt,magasin", "{2}.0,{0},{1}"), TRIPS),
    "with both ends' places": (trips("von,von_x,von_y,nach,weg", "{0},1,2,{1},{2}"), TRIPS),
    "a pivot table": ("Lager,p,q,r\na,4,9,6\nb,8,2,7\n", TRIPS),
    "a matrix with an index": (",wer,p,q,r\n0,a,4,9,6\n1,b,8,2,7\n", TRIPS),
    "R's dist": ('"","a","b","c"\n"a",0,0,0\n"b",5,0,0\n"c",10,5,0\n', PLANE),
    "Swiss axes": ("Ort;XKOORD;YKOORD;Einwohner\na;0;0;900\nb;3;4;20\nc;6;8;7\n", PLANE),
    "QGIS axes": (
        "fid,naam,xcoord,ycoord\n1,a,0,0\n2,b,3,4\n3,c,6,8\n",
        {(str(ord(a) - 96), str(ord(b) - 96)): x for (a, b), x in PLANE.items()},
    ),
    "a gazetteer": ("NAME\tALAND\tINTPTLAT\tINTPTLONG\na\t5\t1\t7\nb\t6\t2\t7\nc\t9\t3\t7\n", GLOBE),
    "PostGIS": ("nom,geom\na,SRID=2154;POINT(0 0)\nb,SRID=2154;POINT(3 4)\nc,SRID=2154;POINT(6 8)\n", PLANE),
    "QGIS WKT": ('WKT,nom\n"POINT (7.5 1)",a\n"POINT (7.5 2)",b\n"POINT (7.5 3)",c\n', GLOBE),
    "nested JSON": (json.dumps([{"name": x, "at": {"lat": ord(x) - 96, "lng": 7}} for x in "abc"]), GLOBE),
    "JSON by name": (json.dumps({x: {"px": 3 * at, "py": 4 * at} for at, x in enumerate("abc")}), PLANE),
    "networkx lengths": ("a b {'length': 5, 'name': 'x'}\nb c {'length': 5, 'name': 'y'}\n", PLANE),
}
DOUBTED_DISTANCES = {
    "ArcGIS": (trips("ObjectID,OriginID,DestinationID,Total_Minutes,Total_Miles", "{n},{},{},{},{}"), TRIPS),
    "QNEAT3": (trips("origin_id,destination_id,entry_cost,total_cost", "{0},{1},{3},{2}"), TRIPS),
    "homes first": (trips("woning,school_id,reistijd", "{1},{0},{2}").replace("school_id", "praktijk"), TRIPS),
    "clients in rows": ("Kunde,a,b\np,4,8\nq,9,2\nr,6,7\n", TRIPS),
    "depots in columns": (",Depot 1,Depot 2\np,4,8\n", {("Depot 1", "p"): 4, ("Depot 2", "p"): 8}),
    "roads in a matrix": (
        ",a,b,c\na,0,5,0\nb,5,0,10\nc,0,10,0\n",
        PLANE | dict.fromkeys(zip("bc", "cb", strict=True), 10) | dict.fromkeys(zip("ac", "ca", strict=True), 15),
    ),
    "degrees in one cell": ('name,where\na,"50.5, 19.5"\nb,"51.5, 19.5"\nc,"52.5, 19.5"\n', GLOBE),
    "a rent beside a matrix": ("Lager,p,q,r,Miete\na,4,9,6,500\nb,8,2,7,700\n", TRIPS),
    "unknown axes": ("ort,ost,nord\na,0,0\nb,3,4\nc,6,8\n", PLANE),
    "unknown axes and more": ("ort,ost,nord,leute\na,0,0,900\nb,3,4,20\nc,6,8,7000\n", PLANE),
    "unknown degrees": ("miasto;szer;dł\na;50,5;19,5\nb;51,5;19,5\nc;52,5;19,5\n", GLOBE),
    "degrees as x and y": ("NAME,POINT_X,POINT_Y\na,19.5,50.5\nb,19.5,51.5\nc,19.5,52.5\n", GLOBE),
    "WKT in a plane": ("nom,forme\na,POINT (0 0)\nb,POINT (3 4)\nc,POINT (6 8)\n", PLANE),
    "JSON points": (json.dumps({"a": [0, 0], "b": [3, 4], "c": [6, 8]}), PLANE),
    "postal codes": ("DC,10115,20095,80331\na,4,9,6\n", {("a", "10115"): 4, ("a", "20095"): 9, ("a", "80331"): 6}),
}


def is_right(found, truth):
    if isinstance(found, rc.Distances):
        return pairs(found) == pytest.approx(truth, rel=1e-5)
    family, prices = truth if isinstance(truth, tuple) else (truth, dict.fromkeys(truth, 1))
    return (members(found), costs(found)) == (family, prices)


def cases(of_sets, of_distances):
    groups = (rc.read_sets, of_sets), (rc.read_distances, of_distances)
    return [pytest.param(read, *case, id=name) for read, group in groups for name, case in group.items()]


@pytest.mark.parametrize(("read", "content", "truth"), cases(SETS, DISTANCES))
def test_clear_evidence_is_followed_in_silence(read, content, truth):
    found, messages = outcome(read, content)
    assert not messages
    assert is_right(found, truth), found.description


@pytest.mark.parametrize(("read", "content", "truth"), cases(DOUBTED_SETS, DOUBTED_DISTANCES))
def test_the_advice_leads_to_the_right_reading(read, content, truth):
    found, messages = outcome(read, content)
    assert messages, found.description
    assert any(is_right(each, truth) for each in advised(read, content)), messages
