"""A small shop with crews, a tool and an oven. Import it with `import_workshop`, and plan it from `MORNING`."""

from tests.helpers.plants import try_import

MORNING = "2027-03-22 08:00"

WORKSHOP = {
    "shifts": "calendar,days,start,end / Days,Mon-Fri,08:00,16:00",
    "machines": (
        "machine,group,calendar,kind,capacity / Press 1,Presses,Days,, / Press 2,Presses,Days,,"
        " / Oven,Ovens,Days,batch,100 / Bench,Benches,Days,,"
    ),
    "routings": (
        "product,step,group,setup minutes,minutes per unit,fixed minutes,setting,unbroken"
        " / Lid,10,Presses,30,2,,, / Lid,20,Ovens,,,180,anneal,yes / Lid,30,Benches,,1,,,"
        " / Cup,10,Presses,30,2,,, / Cup,20,Ovens,,,180,anneal,yes / Cup,30,Benches,,1,,,"
    ),
    "orders": (
        "order,product,quantity,due / A,Lid,40,2027-03-23 12:00 / B,Cup,50,2027-03-23 12:00"
        " / C,Lid,30,2027-03-24 12:00 / D,Cup,20,2027-03-25 12:00"
    ),
    "crews": "crew,people,calendar,skills / Operators,1,Days,checking / Setters,1,Days,checking",
    "tools": "tool,count / Lid mould,1",
    "needs": (
        "group,resource,amount,during,product / Presses,Operators,0.5,processing, / Presses,Setters,,setup,"
        " / Presses,Lid mould,,,Lid / Benches,checking,,,"
    ),
}


def import_workshop(**tables):
    """Imports `WORKSHOP`, with these tables added or replacing its own. `None` leaves one out."""
    wanted = {name: text for name, text in (WORKSHOP | tables).items() if text is not None}
    assert list(map(str, try_import(**wanted).errors)) == []
