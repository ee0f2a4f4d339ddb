"""What people call tables and columns, in English, French and Spanish, and by HXL tags.

Phrases are parted by commas, the surest first. Accents, word order, plurals and words such as "of" do not count.
"""

TABLE_NAMES = {
    "settings": "parameters, paramètres, réglages, parámetros, configuración, ajustes",
    "items": "goods, products, commodities, relief items, articles, produits, artículos, productos",
    "sites": "villages, communities, settlements, camps, barangays, localités, communautés, sitios, "
    "comunidades, localidades, aldeas, pueblos",
    "centres": "distribution centres, depots, hubs, centres de distribution, centros, centros de distribución, "
    "depósitos",
    "warehouses": "entrepôts, almacenes, bodegas",
    "lanes": "liaisons, enlaces",
    "roads": "travel times, driving times, routes, temps de trajet, carreteras, rutas, tiempos de viaje",
    "fleet": "vehicles, trucks, flotte, véhicules, camions, flota, vehículos, camiones",
    "drivers": "chauffeurs, conducteurs, conductores, choferes",
    "supply": "suppliers, offers, fournisseurs, offres, proveedores, ofertas",
    "stock": "stocks, inventory, stock on hand, inventaire, inventario, existencias",
    "demand": "needs, demande, besoins, demanda, necesidades",
    "scenarios": "escenarios",
    "columns": "colonnes, columnas",
}

_SITE = (
    "site, village, community, settlement, camp, barangay, kebele, locality, town, localité, communauté, "
    "sitio, comunidad, localidad, aldea, pueblo, location, place, lieu, lugar, admin 4, adm 4, #loc, #adm4"
)
_CENTRE = "centre, distribution centre, depot, hub, centre de distribution, centro, centro de distribución, depósito"
_WAREHOUSE = "warehouse, store, entrepôt, magasin, almacén, bodega"
_NAME = "name, nom, nombre"
_QUANTITY = "quantity, qty, units, quantité, qté, cantidad"
_CAPACITY = (
    "capacity, max capacity, maximum capacity, capacité, capacité maximale, capacidad, capacidad máxima"
)
_PAYLOAD = (
    f"{_CAPACITY}, payload, load, max load, load capacity, charge utile, carga útil, capacidad de carga"
)


def _admin(level: int, words: str) -> str:
    return f"{words}, admin {level}, adm {level}, #adm{level}"


# By column, or by "table.column" where a word means something else in another table.
HEADINGS = {
    "setting": "parameter, paramètre, réglage, parámetro, ajuste",
    "value": "valeur, valor",
    "site": _SITE,
    "sites.site": f"{_SITE}, {_NAME}",
    "centre": _CENTRE,
    "centres.centre": f"{_CENTRE}, {_NAME}, location, #loc",
    "warehouse": _WAREHOUSE,
    "warehouses.warehouse": f"{_WAREHOUSE}, {_NAME}, location, #loc",
    "place": f"{_WAREHOUSE}, {_CENTRE}, location, lieu, emplacement, lugar, ubicación, #loc",
    "item": "item, product, commodity, article, produit, artículo, producto, #item",
    "items.item": f"item, product, commodity, article, produit, artículo, producto, {_NAME}, #item",
    "supplier": "supplier, vendor, fournisseur, proveedor",
    "vehicle": "vehicle, véhicule, vehículo",
    "fleet.vehicle": "vehicle, vehicle type, truck, truck type, véhicule, type de véhicule, camion, vehículo, "
    f"tipo de vehículo, type, tipo, {_NAME}",
    "origin": "origin, from, origine, départ, de, origen, desde",
    "destination": "destination, to, arrivée, vers, à, destino, hasta",
    "population": "population, pop, people, persons, individuals, inhabitants, beneficiaries, affected, "
    "affected people, affected persons, affected population, people in need, in need, pin, targeted, "
    "people targeted, target population, idps, displaced people, personnes, habitants, bénéficiaires, "
    "personnes affectées, population affectée, personnes touchées, personnes dans le besoin, sinistrés, "
    "población, personas, habitantes, beneficiarios, afectados, personas afectadas, población afectada, "
    "damnificados, #population, #affected, #inneed, #targeted",
    "latitude": "latitude, lat, latitud, gps latitude, gps lat, gps latitud, y coord, point y, #geo+lat, #lat_deg",
    "longitude": "longitude, lon, long, lng, longitud, gps longitude, gps lon, gps long, gps longitud, x coord, "
    "point x, #geo+lon, #lon_deg",
    "coordinates": "coordinates, gps, gps coordinates, gps location, geopoint, lat lon, lat long, "
    "latitude longitude, coordonnées, coordonnées gps, coordenadas, coordenadas gps, #geo+coord",
    "region": _admin(1, "region, state, governorate, estado"),
    "province": _admin(
        2, "province, provincia, zone, county, department, département, departamento, prefecture"
    ),
    "district": _admin(3, "district, distrito, woreda, municipality, commune, municipio, sous-préfecture"),
    "pcode": "pcode, p code, site pcode, village pcode, #loc+code, "
    + ", ".join(f"adm {n} pcode, admin {n} pcode, #adm{n}+code" for n in (4, 3, 2, 1)),
    "contact": "contact person, focal point, consignee, point focal, personne de contact, contacto, punto focal",
    "unit": "unit of measure, uom, unité, unité de mesure, unidad, unidad de medida",
    "plate": "number plate, licence plate, license plate, registration, plaque, immatriculation, placa, matrícula",
    "driver": "driver name, chauffeur, conducteur, conductor, chofer",
    "priority": "priorité, prioridad",
    "weight_kg": "weight, unit weight, poids, poids unitaire, peso, peso unitario, peso por unidad",
    "volume_m3": "volume, unit volume, volume unitaire, volumen, volumen unitario",
    "per_person": "per person, ration, ration per person, quantity per person, units per person, per capita, "
    "par personne, ration par personne, quantité par personne, por persona, ración, cantidad por persona",
    "ration_days": "days, days covered, days of ration, jours de ration, días de ración",
    "minutes": "time, travel time, driving time, drive time, travel, driving, duration, temps, temps de trajet, "
    "durée, durée du trajet, tiempo, tiempo de viaje, duración",
    "km": "distance, length, road length, longueur, distancia",
    "stop_minutes": "stop, stop time, service time, unloading time, temps d'arrêt, tiempo de parada",
    "weight_limit_kg": "weight limit, max weight, maximum weight, bridge limit, limite de poids, poids maximal, "
    "límite de peso, peso máximo",
    "opens": "opens at, open from, open at, opening time, open time, earliest time, earliest arrival, "
    "window start, ready time, ouverture, heure d'ouverture, ouvre à, apertura, hora de apertura, abre",
    "closes": "closes at, open until, open till, open to, close at, closing, closing time, "
    "close time, latest time, latest arrival, window end, due time, fermeture, heure de fermeture, ferme à, "
    "cierre, hora de cierre, cierra",
    "first_day": "earliest day, from day, start day, not before day, premier jour, primer día",
    "last_day": "deadline, deadline day, due day, due by, latest day, by day, until day, end day, deliver by, "
    "deliver by day, needed by, needed by day, dernier jour, échéance, jour limite, date limite, último día, "
    "plazo, día límite, fecha límite",
    "break_start": "break at, break from, break begins, lunch start, lunch at, lunch break start, début de pause, "
    "inicio del descanso, inicio de la pausa",
    "break_minutes": "break length, break duration, break, lunch, lunch break, pause, durée de la pause, descanso, "
    "duración del descanso",
    "nights": "nights away, nights out, max nights, overnights, overnight stays, nuits, nuitées, noches",
    "capacity": f"{_CAPACITY}, storage capacity, capacité de stockage, capacidad de almacenamiento, #capacity",
    "opening_cost": "fixed cost, setup cost, coût d'ouverture, coût fixe, costo de apertura, costo fijo",
    "unit_cost": "cost per unit, coût unitaire, costo unitario, coste unitario",
    "holding_cost": "storage cost, coût de stockage, costo de almacenamiento",
    "price": "price, unit price, prix, prix unitaire, precio, precio unitario",
    "risk": "risque, riesgo",
    "initial": "initial, stock, initial stock, opening stock, current stock, in stock, on hand, stock on hand, "
    "quantity on hand, qty on hand, quantity in stock, available, available stock, quantity available, "
    "closing balance, closing stock, solde, stock final, saldo final, "
    "inventory, balance, stock balance, stock disponible, stock actuel, quantité en stock, quantité disponible, "
    f"disponible, existencias, inventario, stock inicial, cantidad disponible, saldo, {_QUANTITY}",
    "quantity": f"{_QUANTITY}, demand, need, quantity needed, required, besoin, demande, demanda, necesidad, "
    "amount",
    "period": "période, periodo",
    "date": "fecha, #date",
    "actual": "réel, real",
    "expected": "forecast, prévu, previsto",
    "capacity_kg": _PAYLOAD,
    "capacity_m3": f"{_PAYLOAD}, volume, cargo volume, volumen",
    "count": "number, vehicles, trucks, available, quantity, qty, nombre de véhicules, quantité, cantidad, "
    "número de vehículos",
    "fleet.centre": f"{_CENTRE}, base, based at",
    "loading_minutes": "loading, loading time, temps de chargement, tiempo de carga",
    "shift_minutes": "shift, shift length, working, working day, durée du poste, turno, jornada",
    "max_trips": "maximum trips, trajets max, viajes máximos",
    "gross_kg": "gross, gross weight, gvw, ptac, poids brut, peso bruto",
    "cost_per_km": "cost, coût, costo, coste",
    "flies_kmh": "flies, flight speed, vitesse de vol, velocidad de vuelo",
    "scenario": "escenario",
    "study": "étude, estudio",
}
