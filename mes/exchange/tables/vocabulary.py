"""What other systems and languages call the tables and columns: English, SAP, German, French, Spanish, Hungarian.

A key is a column's header, or "table: header". Matching ignores case, accents and punctuation. A column of names also
accepts each word with "No.", "Code" and the like, and a column of durations accepts it with a unit.
"""

from mes.exchange.tables import resource_vocabulary

TABLE_NAMES = {
    **resource_vocabulary.TABLE_NAMES,
    "technology steps": "Prozessschritte, Fertigungsstufen, étapes de fabrication, fases, technológiai lépések",
    "machine groups": "work center groups, Maschinengruppen, Arbeitsplatzgruppen, groupes de machines, "
    "grupos de máquinas, gépcsoportok, gépcsoport",
    "families": "product families, Familien, Produktfamilien, familles, familias, termékcsaládok",
    "products": "items, parts, materials, item master, material master, Artikel, Artikelstamm, Produkte, Materialien, "
    "Materialstamm, articles, produits, productos, artículos, termékek, cikkek, cikktörzs",
    "calendars": "Kalender, calendriers, calendarios, naptárak",
    "shifts": "Schichten, Schichtplan, horaires, équipes, turnos, műszakok",
    "machines": "work centers, work centres, resources, Maschinen, Arbeitsplätze, postes de charge, postes de travail, "
    "máquinas, centros de trabajo, gépek, munkahelyek",
    "rates": "cycle times, Vorgabezeiten, Taktzeiten, Leistungen, cadences, cadencias, tiempos, normaidők, normák",
    "changeovers": "Rüstmatrix, Rüstzeiten, changements de série, cambios, átállások, átállási idők",
    "routes": "Arbeitspläne, Routen, gammes, rutas, útvonalak, művelettervek",
    "routings": "product routings, part routings, routing lines, Artikelarbeitspläne, műveleti sorrendek",
    "order operations": "operations, job operations, work order operations, prod. order routing, Vorgänge, "
    "Arbeitsgänge, Auftragsvorgänge, opérations, operaciones, műveletek",
    "product routes": "Produktrouten, gammes des produits, rutas de productos, termékútvonalak",
    "closures": "holidays, Feiertage, Schließzeiten, fermetures, jours fériés, cierres, festivos, ünnepnapok",
    "orders": "work orders, production orders, manufacturing orders, shop orders, open orders, order book, jobs, "
    "Aufträge, Auftrag, Fertigungsaufträge, Produktionsaufträge, Bestellungen, ordres, ordres de fabrication, OF, "
    "commandes, órdenes, órdenes de fabricación, órdenes de producción, órdenes de trabajo, pedidos, rendelések, "
    "megrendelések, gyártási rendelések",
    "bill of materials": "BOM, BOMs, BOM lines, bills of materials, bills of material, product structure, Stückliste, "
    "Stücklisten, nomenclature, nomenclatures, lista de materiales, listas de materiales, darabjegyzék",
    "stock": "inventory, on hand, stock on hand, inventory on hand, stock levels, inventory balances, Bestand, "
    "Bestände, Lagerbestand, inventaire, existencias, inventario, készlet, raktárkészlet",
    "receipts": "purchase orders, open purchase orders, open POs, purchase lines, scheduled receipts, "
    "expected receipts, offene Bestellungen, Zugänge, commandes d'achat, pedidos de compra, órdenes de compra, "
    "beszerzési rendelések",
    "lines": "Linien, Anlagen, lignes, líneas, gyártósorok",
    "tanks": "Bäder, Wannen, cuves, bains, cubas, tanques, kádak",
    "travel times": "Fahrzeiten, temps de déplacement, tiempos de desplazamiento, menetidők",
    "recipes": "Rezepte, Rezepturen, recettes, recetas, receptek",
    "loads": "Chargen, Warenträger, charges, cargas, adagok",
    "pallets": "Paletten, palettes, palés, raklapok",
    "reports": "confirmations, Rückmeldungen, déclarations, notificaciones, lejelentések, visszajelentések",
    "downtime": "Stillstände, Störungen, arrêts, pannes, paradas, averías, leállások, állásidők",
}

_START = (
    "start date, begin, Beginn, Anfang, von, Startdatum, Startzeit, début, date de début, heure de début, inicio, "
    "desde, fecha de inicio, fecha inicio, hora de inicio, hora inicio, kezdés, kezdet, kezdete, kezdés dátuma"
)
_END = (
    "end date, finish, finish date, finish time, Ende, bis, Enddatum, Endzeit, fin, date de fin, heure de fin, hasta, "
    "fecha de fin, fecha fin, hora de fin, hora fin, vég, vége, befejezés, befejezés dátuma"
)
_SETUP = (
    "setup, setup time, changeover, changeover time, Rüsten, Rüst, Rüstzeit, Umrüstzeit, réglage, temps de réglage, "
    "préparation, temps de préparation, preparación, tiempo de preparación, tiempo de cambio, átállás, "
    "átállási idő, beállítás, beállítási idő, előkészületi idő"
)
_RUN = (
    "run, run time, cycle, cycle time, processing, processing time, machine time, time, Stückzeit, Taktzeit, "
    "Zykluszeit, Bearbeitungszeit, Zeit, temps, temps de cycle, temps unitaire, tiempo, tiempo de ciclo, "
    "tiempo unitario, ciklusidő, darabidő, normaidő, idő"
)
_SPEED = "rate, run rate, speed, output, Leistung, Ausbringung, cadence, cadencia, velocidad, teljesítmény"
_PRODUCT_DESCRIPTION = (
    "part description, part desc, item description, item desc, material description, product desc, MAKTX, "
    "Artikelbezeichnung, Materialkurztext, Materialbezeichnung, Teilebezeichnung, Benennung, désignation article, "
    "descripción del artículo, cikk megnevezése, cikkmegnevezés, termék megnevezése, termékleírás"
)
_DESCRIPTION = "desc, descr, Beschreibung, Bezeichnung, Kurztext, désignation, libellé, descripción, megnevezés, leírás"

CERTAIN = {
    **resource_vocabulary.CERTAIN,
    "order": "Auftrag, Fertigungsauftrag, Produktionsauftrag, Betriebsauftrag, FA, AUFNR, ordre, ordre de fabrication, "
    "OF, orden, orden de fabricación, orden de producción, orden de trabajo, OT, rendelés, megrendelés, "
    "gyártási rendelés, gyártási megrendelés, gyártási utasítás, munkaszám",
    "product": "material number, material no, item code, item id, stock code, P/N, MATNR, Artikel, Produkt, Teil, "
    "Teilenummer, Sachnummer, Materialnummer, Materialnr, produit, référence article, producto, artículo, termék, cikk",
    "quantity": "total order quantity, target quantity, quantity ordered, qty ordered, ordered quantity, "
    "production quantity, quantity to produce, qty to make, GAMNG, Menge, Auftragsmenge, Gesamtmenge, Sollmenge, "
    "Bestellmenge, Stückzahl, Anzahl, Stück, quantité, qté, quantité commandée, quantité à produire, cantidad, cant, "
    "cantidad pedida, cantidad a fabricar, mennyiség, rendelt mennyiség, darab, darabszám, db",
    "due": "promised, promised date, promise date, date promised, date due, date required, required by, need date, "
    "need by, need by date, needed by, requested date, request date, requested delivery date, "
    "basic finish date, basic finish, basic fin. date, Bas. fin. date, GLTRP, Termin, Liefertermin, Lieferdatum, "
    "Fälligkeit, Fälligkeitsdatum, fällig, fällig am, Endtermin, Eckendtermin, Eckende, Wunschtermin, Bedarfstermin, "
    "échéance, date d'échéance, date de livraison, date livraison, délai, date de besoin, entrega, fecha de entrega, "
    "fecha entrega, vencimiento, fecha de vencimiento, fecha fin extrema, határidő, szállítási határidő, "
    "szállítási dátum, esedékesség",
    "release": "earliest start date, start no earlier than, frühester Start, frühester Beginn, Freigabe, "
    "Freigabedatum, Freigabetermin, début au plus tôt, date de lancement, inicio más temprano, fecha de liberación, "
    "fecha de lanzamiento, legkorábbi kezdés",
    "deadline": "latest finish, latest end, spätestes Ende, fin au plus tard, végső határidő",
    "weight": "lateness weight, priority weight, Gewichtung, pondération, ponderación, súlyozás",
    "customer": "sold-to party, Kunde, Auftraggeber, cliente, vevő, ügyfél, megrendelő",
    "planning status": "status, order status, job status, WO status, work order status, production status, "
    "system status, Auftragsstatus, Systemstatus, statut, état, estado, estatus, státusz, állapot",
    "machine": "ARBPL, Maschine, Arbeitsplatz, Ressource, poste de charge, poste de travail, máquina, "
    "centro de trabajo, puesto de trabajo, recurso, gép, munkahely, berendezés",
    "group": "work center group, resource group, Gruppe, Maschinengruppe, Arbeitsplatzgruppe, groupe, "
    "groupe de machines, grupo, grupo de máquinas, csoport, gépcsoport",
    "family": "Familie, Produktfamilie, famille, famille de produits, familia, család, termékcsalád",
    "pallet size": "Palettengröße, Palettenmenge, Stück pro Palette, Menge pro Palette, taille de palette, "
    "taille palette, quantité par palette, tamaño de palé, tamaño de palet, unidades por palé, unidades por palet, "
    "raklapméret, raklapmennyiség, db/raklap",
    "pallet": "Palette, palé, palet, raklap",
    "components": "Komponenten, composants, componentes, összetevők",
    "calendar": "Kalender, Schichtmodell, calendrier, calendario, naptár, munkarend",
    "days": "Tage, Wochentage, jours, días, napok",
    "route": "Arbeitsplan, gamme, ruta, hoja de ruta, útvonal, műveletterv",
    "step": "operation, op, Schritt, Vorgang, Arbeitsgang, étape, paso, operación, lépés, művelet",
    "description": "op description, op desc, operation description, operation desc, opr desc, step description, "
    "op name, operation name, step name, operation short text, opr. short text, operation text, LTXA1, Vorgangstext, "
    "Kurztext Vorgang, Vorgangskurztext, Vorgangsbezeichnung, Vorgangsbeschreibung, Arbeitsgangbezeichnung, "
    "Arbeitsgangtext, AG-Bezeichnung, Tätigkeit, libellé opération, descripción de la operación, művelet megnevezése, "
    "művelet leírása, művelet neve, műveletnév",
    "products: description": f"product description, {_PRODUCT_DESCRIPTION}, {_DESCRIPTION}",
    "product description": _PRODUCT_DESCRIPTION,
    "unit": "UOM, UM, IUM, unit of measure, unit of measure code, base unit, base unit of measure, ME, Einheit, "
    "Mengeneinheit, Basismengeneinheit, unité, unidad, egység, mértékegység, mennyiségi egység",
    "lead days": "lead time days, lead time in days, Wiederbeschaffungszeit Tage, Lieferzeit Tage, beszerzési idő nap",
    "parent order": "parent WO, parent job, parent work order, parent MO, parent production order, "
    "superior order, MAUFNR, übergeordneter Auftrag, Oberauftrag, OF parent, orden superior, orden padre, "
    "szülő rendelés, fölérendelt rendelés",
    "note": "notes, order note, order notes, Notiz, nota, megjegyzés",
    "setting": "setup group, setup code, setup family, Rüstgruppe, Rüstfamilie, Rüstzustand, beállítási csoport",
    "step status": "oper status, opr status, op state, routing status, operation system status, op complete, "
    "operation complete, step complete, Vorgangsstatus, Status Vorgang, Arbeitsgangstatus, "
    "AG-Status, Arbeitsplanstatus, statut opération, estado de la operación, művelet állapota, "
    "művelet státusza, műveleti státusz",
    "fixed minutes": "fixed, fixed time, fixed run, fixed run time, Fixzeit, feste Zeit, temps fixe, "
    "tiempo fijo, fix idő",
    "total minutes": "total run, total run time, run total, est run, estimated run, est run time, est prod, "
    "expected duration, Gesamtbearbeitungszeit, erwartete Dauer, durée prévue, duración esperada, várható időtartam",
    "first step": "erster Schritt, première étape, primer paso, első lépés",
    "last step": "letzter Schritt, dernière étape, último paso, utolsó lépés",
    "current product": "aktuelles Produkt, produit actuel, producto actual, jelenlegi termék",
    "available from": "verfügbar ab, disponible à partir de, disponible desde, elérhető ettől",
    "valid from": "gültig ab, gültig von, valable du, début de validité, válido desde, érvényesség kezdete",
    "valid to": "gültig bis, valable jusqu'au, fin de validité, válido hasta, érvényesség vége",
    "start": f"actual start, {_START}",
    "end": f"actual end, actual finish, {_END}",
    "closures: from": f"du, {_START}",
    "closures: to": f"au, {_END}",
    "from": "von, de, desde, honnan, miről",
    "to": "nach, vers, à, hacia, hova, mire",
    "good": "yield, confirmed yield, Gutmenge, gut, quantité bonne, bonnes, cantidad buena, buenas, jó, jó darab",
    "scrap": "confirmed scrap, Ausschuss, Ausschussmenge, rebut, rebuts, rechazo, desecho, selejt",
    "reason": "Grund, Ursache, motif, raison, motivo, causa, ok, indok",
    "line": "Linie, Anlage, ligne, línea, gyártósor",
    "tank": "Bad, Wanne, cuve, bain, cuba, tanque, kád",
    "recipe": "Rezept, Rezeptur, recette, receta, recept",
    "load": "Charge, Warenträger, carga, adag",
    "position": "posición, pozíció",
    "status": "statut, état, estado, státusz, állapot",
    "setup minutes": _SETUP,
    "minutes": f"time, duration, Dauer, durée, duración, idő, {_SETUP}",
    "minutes per unit": _RUN,
    "units per hour": _SPEED,
    "min wait minutes": "min wait, minimum wait, min wait time, min Wartezeit, Mindestwartezeit, attente min, "
    "espera mínima, min várakozás",
    "max wait minutes": "max wait, maximum wait, max wait time, max Wartezeit, Höchstwartezeit, attente max, "
    "espera máxima, max várakozás",
    "min seconds": "min, minimum, min time, min soak, Mindestzeit, durée min, tiempo mínimo, min idő",
    "max seconds": "max, maximum, max time, max soak, Höchstzeit, durée max, tiempo máximo, max idő",
    "load seconds": "load, load time",
    "unload seconds": "unload, unload time",
    "seconds": "time, travel, travel time, Fahrzeit, durée, duración, menetidő",
}
"""Unambiguous headers. The column's standard header and its synonyms still take precedence."""

WEAK = {
    **resource_vocabulary.WEAK,
    "order": "PO, sales order, SO, Bestellung, Kundenauftrag, commande, pedido",
    "product": "item, material, référence, referencia, anyag",
    "receipts: product": "item, material, anyag",
    "quantity": "planned quantity, planned qty, required quantity, required qty, qty required, units, unidades, piezas",
    "due": "ship date, finish date, end date, ending date, scheduled finish, scheduled finish date, Enddatum, "
    "date de fin, date limite, fecha de fin, fecha fin, fecha límite",
    "planning status": "state, user status",
    "step status": "complete, completed, done, erledigt, fertig, kész",
}
"""Headers that often mean something else: a PO may be the customer's purchase order, and an item one of its lines."""

# Lists of operations have more words for a column than the other tables do.
_IN_LISTS_OF_STEPS = {
    "step": "sequence, seq, oper, opr, opr seq, operation seq, operation sequence, activity, operation/activity, "
    "oper./act., VORNR, Vrg, AG, AFO, Arbeitsfolge, séquence, secuencia, műveletszám, műveleti sorszám",
    "group": "WC, work ctr, work cntr, wrk ctr, WC/vendor, resource grp, ARBPL, Arbeitsplatz, Arbeitspl, "
    "poste de charge, poste de travail, centro de trabajo, puesto de trabajo, munkahely, munkaközpont",
    "setup minutes": "est setup, est set, estimated setup, planned setup, std setup, setup std, tr, Sollrüstzeit, "
    "make ready, make ready time, est make ready, std make ready, prep, prep time, preparation time, est prep, "
    "est changeover",
    "minutes per unit": "prod standard, prod std, run std, std run, piece time, unit time, te, Einzelzeit, "
    "műveleti idő",
}
_IN_LISTS_OF_OPERATIONS = {
    "product": "source no",
    "quantity": "make quantity, make qty, prod qty, job qty, WO qty, run qty, operation quantity, Vorgangsmenge",
    "due": "req due date, job due date, order due date, WO due date",
    "release": "material available, material available date, material date, Material verfügbar, Materialverfügbarkeit, "
    "anyag elérhető",
    "planning status": "Status Auftrag, rendelés állapota, rendelés státusza",
    "customer": "cust, customer code",
}
for _table, _more in (("routings", {}), ("order operations", _IN_LISTS_OF_OPERATIONS)):
    for _header, _words in (_IN_LISTS_OF_STEPS | _more).items():
        CERTAIN[f"{_table}: {_header}"] = f"{CERTAIN[_header]}, {_words}"
    WEAK[f"{_table}: group"] = (
        "machine, resource, workstation, department, op code, cost centre, cost center, Maschine, Ressource, "
        "Kostenstelle, máquina, gép"
    )
CERTAIN["order operations: parent order"] = f"parent, {CERTAIN['parent order']}"
WEAK["order operations: quantity"] = f"{WEAK['quantity']}, input quantity"
