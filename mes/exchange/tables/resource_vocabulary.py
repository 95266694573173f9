"""What other systems and languages call crews, tools, needs and ovens. `vocabulary` explains the keys."""

TABLE_NAMES = {
    "crews": "staff, staffing, teams, people, personnel, labor, labour, workforce, workers, operators, employees, "
    "Personal, Mitarbeiter, Mannschaften, Personalgruppen, équipes, effectifs, main-d'œuvre, opérateurs, equipos, "
    "cuadrillas, operarios, brigádok, csapatok, dolgozók, személyzet",
    "tools": "tooling, moulds, molds, dies, fixtures, production resources/tools, PRT, PRTs, Werkzeuge, Vorrichtungen, "
    "Fertigungshilfsmittel, FHM, outils, outillages, moules, herramientas, utillajes, moldes, szerszámok",
    "needs": "requirements, resource needs, resource requirements, labor requirements, labour requirements, "
    "tool requirements, Bedarf, Bedarfe, Ressourcenbedarf, Personalbedarf, Werkzeugbedarf, besoins, necesidades, "
    "igények, erőforrásigény, szükségletek",
}
ABSENCES = (
    "absences, absence, time off, leave, vacations, Abwesenheiten, Fehlzeiten, Urlaub, congés, ausencias, "
    "vacaciones, távollétek, szabadságok"
)
"""Names of a sheet of closures, if it has a column of crews."""

_CREW = (
    "team, labor group, labour group, labor class, labour class, labor pool, labour pool, Mannschaft, Personalgruppe, "
    "Kolonne, équipe, equipo, cuadrilla, brigád, csapat"
)
_PERSON = "employee, person, worker, operator, Mitarbeiter, employé, opérateur, empleado, operario, dolgozó"
_PEOPLE = (
    "persons, number of people, no of people, number of persons, number of employees, no of employees, "
    "number of operators, no of operators, crew size, team size, Personen, Anzahl Personen, Anzahl Mitarbeiter, "
    "Personenzahl, Kopfzahl, personnes, nombre de personnes, effectif, personas, número de personas, létszám, fő"
)
_HOW_MANY = "count, number, how many, quantity, qty, Anzahl, Menge, quantité, cantidad, mennyiség, darab, darabszám, db"
_TOOL = (
    "tooling, mould, mold, die, fixture, PRT, production resource/tool, Werkzeug, Vorrichtung, Fertigungshilfsmittel, "
    "FHM, outil, outillage, moule, herramienta, utillaje, molde, szerszám"
)
_SKILL = "qualification, Qualifikation, Fähigkeit, compétence, habilidad, competencia, képesség, képzettség"
_UNBROKEN = (
    "no pause, no break, no breaks, no interruption, uninterrupted, uninterruptible, non-interruptible, "
    "not interruptible, non-preemptive, ohne Unterbrechung, ohne Pause, nicht unterbrechbar, ununterbrochen, "
    "sans interruption, ininterrompu, sin interrupción, ininterrumpido, megszakítás nélkül, nem megszakítható"
)

CERTAIN = {
    "crew": _CREW,
    "crews: people": f"staff, workers, operators, employees, {_PEOPLE}",
    "crews: calendar": "shift pattern, shift model, shift calendar, work schedule, Kalender, Schichtmodell, Schicht, "
    "calendrier, horaire, calendario, turno, naptár, munkarend, műszak, shift",
    "skills": "qualifications, competences, competencies, Qualifikationen, Fähigkeiten, compétences, habilidades, "
    f"competencias, képességek, képzettségek, {_SKILL}",
    "tool": _TOOL,
    "count": f"copies, available, quantity available, qty available, on hand, Bestand, Stück, Stückzahl, {_HOW_MANY}",
    "needs: group": "work center, work centre, WC, work center group, ARBPL, Arbeitsplatz, Gruppe, Maschinengruppe, "
    "Arbeitsplatzgruppe, groupe, groupe de machines, poste de charge, grupo, grupo de máquinas, centro de trabajo, "
    "csoport, gépcsoport, munkahely",
    "needs: machine": "Maschine, máquina, gép, berendezés",
    "resource": f"needs, need, requires, Ressource, recurso, erőforrás, crew, tool, tools, skill, skills, "
    f"{_CREW}, {_TOOL}, {_SKILL}",
    "amount": f"share, people, headcount, Anteil, Bedarf, {_HOW_MANY}, {_PEOPLE}",
    "during": "phase, when, während, wann, pendant, durante, fase, mikor, fázis, szakasz",
    "closures: people": f"headcount, people away, absent, away, abwesend, absents, ausentes, {_PEOPLE}, {_HOW_MANY}",
    "kind": "Art, Maschinenart, genre, clase, fajta",
    "capacity": "batch capacity, load capacity, oven capacity, batch size, load size, max batch size, max load, "
    "Kapazität, Fassungsvermögen, Chargengröße, capacité, capacidad, kapacitás, befogadóképesség",
    "routings: unbroken": _UNBROKEN,
    "order operations: unbroken": _UNBROKEN,
}
WEAK = {
    "crews: crew": f"name, group, role, Gruppe, groupe, nom, grupo, csoport, név, {_PERSON}",
    "crews: people": f"size, capacity, nombre, {_HOW_MANY}",
    "closures: crew": _PERSON,
    "count": "nombre",
}

CHOICES = {
    "yes": "j, s, t, ✓, ✔",
    "no": "f, -",
    "single": "normal, standard, einzeln, simple, individual, egyes",
    "unlimited": "unbegrenzt, illimité, ilimitado, korlátlan",
    "batch": "batch machine, oven, batch oven, furnace, kiln, autoclave, Ofen, Charge, Chargenofen, four, fournée, "
    "horno, lote, por lotes, kemence, adagos",
    "both": "all, always, setup and processing, setup + processing, setup and run, setup + run, beides, beide, immer, "
    "les deux, toujours, ambos, siempre, mindkettő, mindig",
    "setup": "setups, setup only, setting, setting up, changeover, Rüsten, Rüstzeit, Einrichten, réglage, préparation, "
    "preparación, cambio, átállás, beállítás",
    "processing": "process, processing only, run, running, run only, run time, production, machining, Bearbeitung, "
    "Bearbeiten, Fertigung, Produktion, Laufzeit, usinage, fabrication, proceso, producción, ejecución, megmunkálás, "
    "gyártás",
}
"""Other words for the values of a column of choices."""
