"""What a heading probably means when it is none of the known ones: other wordings and other languages.

A hint fills a role that a table cannot do without. For any other role it only gives advice in a note.
"""

import re
import unicodedata
from collections.abc import Sequence

from tankline_client._files.headings import meaning, split_unit, squashed, words

# Compared without case, accents, spaces or punctuation.
_HEADINGS = {
    "product": "part model article material task style formula produkt artikel erzeugnis teil rezept "
    "producto articulo pieza produit produto prodotto articolo vyrobek urun продукт изделие 产品 產品 製品 "
    "品名 제품",
    "order": "order lot batch job po wo workorder productionorder salesorder auftrag pedido orden trabajo "
    "tarea commande ordre tache ordem ordine commessa zlecenie zadanie zakazka siparis заказ 订单 工件 作业 "
    "注文 주문",
    "stage": "workcenter workcentre workstation phase department processstep activity stufe maschine "
    "arbeitsgang vorgang anlage prozess schritt etapa fase maquina operacion proceso etape poste macchina "
    "operazione operacao maszyna etap operacja stroj makine этап станок операция 工序 机器 设备 工程 機械 "
    "공정",
    "duration": "run proc cycle bearbeiten bearbeitung runtime running runningtime runduration processing "
    "proctime processingtimes processtimes cycletime operationtime machiningtime machinetime productiontime "
    "worktime times durations pt minutes hours dauer zeit bearbeitungszeit laufzeit duracion tiempo duree "
    "temps duracao tempo durata czas doba sure duur tijd время длительность 时间 加工时间 工时 時間 시간",
    "setup": "setup setuptime setuptimes setupduration changeover changeovertime cleaningtime preptime "
    "preparationtime teardown teardowntime rustzeit ruestzeit rusten tiempodepreparacion reglage "
    "przezbrojenie 准备时间 段取り",
    "family": "type producttype category class colour color flavour flavor allergen familie gruppe familia "
    "famille famiglia rodzina tipo typ",
    "due_time": "dueday livraison entrega consegna lieferung teslim dueby dueat duedates duetimes "
    "deliverydate shipdate needdate requireddate promisedate promiseddate dj termin liefertermin lieferdatum "
    "fallig falligkeit frist fechadeentrega fechaentrega fechalimite vencimiento plazo echeance "
    "datedelivraison datelimite delai prazo datadeentrega scadenza datadiconsegna terminrealizacji "
    "leverdatum teslimtarihi срок 交期 交货期 截止日期 納期 납기",
    "release_time": "releasedates releasetimes arrivaltime arrivaldate readydate startdate notbefore rj "
    "fruhesterstart fechadeinicio 到达时间",
    "priority": "prio importance urgency penalty tardinessweight wj prioritat prioridad priorite prioridade "
    "priorita priorytet prioriteit oncelik приоритет 优先级 優先度",
    "weight": "weight weights gewicht peso poids waga вес 权重 重量",
    "batches": "batchesrequired batchesordered batchqty lots numberoflots nbatches numbatches runs "
    "repeats chargen lotes lotti partie 批数",
    "quantity": "quantity qty qte amount demand lotsize orderquantity orderqty ordersize pieces pcs menge "
    "anzahl stuck stuckzahl losgrosse bestellmenge cantidad unidades piezas quantite quantidade quantita "
    "pezzi ilosc sztuk liczba mnozstvi pocet aantal hoeveelheid antal maara miktar adet mennyiseg darab "
    "jumlah soluong количество 数量 數量 個数 수량",
    "units": "count numberofunits numberofmachines noofunits noofmachines numunits nummachines nunits "
    "nmachines unitcount machinecount parallelunits parallelmachines parallel unitnames machinenames "
    "maschinen anzahlmaschinen maquinas",
    "from_family": "von vorher vorganger de desde da van od before predecessor fromitem fromjob fromtype 从",
    "to_family": "nach nachher nachfolger hacia hasta vers para naar after successor toitem tojob totype 到",
    "step": "op opno opnr opnumber opseq operationno operationnumber operationseq",
    "last_family": "lastfamily lastproduct lastmade previousfamily initialfamily currentfamily",
}
# They follow a word for a product or an order, as in "Job No." and "order_id".
_OF_A_NAME = re.compile(r"(?:id|no|nr|num|number|nummer|code|name|ref|s|号|编号)$")
# Steps of a process that hardly anybody would call a product or a quantity.
_PROCESS = re.compile(
    r"(?:pre)?(?:assembl[ey]|bake?|blend|boil|bottle?|brew|cast|chill|clean|coat|cook|cool|cure?|cut|dispense?|"
    r"drill|dry|dye|extrude?|ferment|fill|filter|finish|form|freeze?|granulate?|grind|heat|inspect|knead|label|"
    r"laminate?|lathe|machine?|mill|mix|mou?ld|oven|pack|package?|paint|pasteuri[sz]e?|polish|press|print|proof|"
    r"react|rest|roast|sand|saw|seal|sew|spray|sterili[sz]e?|test|turn|wash|weigh|weld|wrap)"
    r"(?:t?ing|t?er|or|ion|ation)?"
)
# These and the steps above need no note as the headings of stages, but may name products down the side.
_OF_A_STAGE = re.compile(
    r"(?:pre)?(?:age?|anneal|autoclave?|bend|blanch|bore?|brine?|centrifuge?|churn|compound|compress|crush|"
    r"crystalli[sz]e?|deburr|decorate?|dissolve?|distill?|dose?|emulsif[yi]|evaporate?|fold|fry|glaze?|harden|"
    r"homogeni[sz]e?|incubate?|mash|mature?|melt|palleti[sz]e?|plate?|prep|prepare?|prove?|punch|retort|rinse?|"
    r"ripen|separate?|shape?|sieve?|slice?|smoke?|soak|solder|sort|stamp|steam|stir|temper|trim|whip)"
    r"(?:[pmr]?ing|[pmr]?er|or|ion|ation)?"
    r"|line|tank|vat|kettle|vessel|pan|kiln|furnace|station|stage|step|cnc|qc|qa|cip"
)
_NUMBERED = re.compile(r"(\D*?)[\W_]*(\d{1,4}|(?<=[\W_])[a-z])")
_OF_TIMES = re.compile(
    r"^(?:processing )?times? (?:on|at|in|for) |ing times?$|^[pt] ?\d ?[ij]$|^[pt] ?[ij] ?\d$"
)
_MACHINE_WORDS = "machine mach mc stage station workstation workcenter operation op process step"
_JOB_WORDS = "j job order product"


def _plain(heading: str) -> str:
    letters = unicodedata.normalize("NFD", squashed(heading).replace("ł", "l"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


_HINTS = {_plain(word): role for role, headings in _HEADINGS.items() for word in headings.split()}


def hint(heading: str) -> str | None:
    word = _plain(re.sub(r"\s*[(\[].*[)\]]$", "", split_unit(heading)[0]))
    if word in _HINTS:
        return _HINTS[word]
    stem = _OF_A_NAME.sub("", word)
    role = _HINTS.get(stem) or (found.field if stem != word and (found := meaning(stem)) else None)
    return role if role in ("product", "order", "stage") else None


def hints_within(heading: str) -> set[str]:
    """What the single words of a heading suggest, also with an ending such as that of "Miktarı"."""
    stems = {
        _plain(word)[:length] for word in words(heading) for length in (len(word), max(5, len(word) - 1))
    }
    known = {found.field for found in map(meaning, words(heading)) if found and not found.weak}
    return known | {_HINTS[stem] for stem in stems if stem in _HINTS}


def field_of(heading: str) -> str | None:
    """The field of a known heading, or else the hint."""
    return found.field if (found := meaning(heading)) else hint(heading)


def is_process(name: str) -> bool:
    return any(_PROCESS.fullmatch(word) for word in words(name))


def names_a_stage(heading: str) -> bool:
    """Whether it ends in a step or its equipment, as "Hot fill" and "Vat 2" do and "Fill weight" does not."""
    said = re.findall(r"[^\W\d_]{2,}", split_unit(heading)[0].casefold())
    if not said or are_machines([heading]):
        return bool(said)
    is_timed = len(said) > 1 and field_of(said[-1]) == "duration"
    return is_timed or is_process(said[-1]) or _OF_A_STAGE.fullmatch(said[-1]) is not None


def stem_of(name: str) -> str | None:
    """The "machine" of "Machine 2" or "Machine B". None for a name that is not numbered."""
    match = _NUMBERED.fullmatch(split_unit(name)[0].casefold())
    return squashed(match[1]) if match else None


def are_machines(names: Sequence[str]) -> bool:
    """Whether most are like "Machine 1" or "Stage 2"."""
    stems = [stem_of(name) or "" for name in names]
    return _most([stem in _MACHINE_WORDS.split() or _HINTS.get(_plain(stem)) == "stage" for stem in stems])


def may_be_stages(names: Sequence[str]) -> bool:
    """Whether they are M1, M2 and so on, or mostly steps of a process. Bolts and paints may be too."""
    for stem in ("m", "s", "st", "u", "unit"):
        numbered = [squashed(name) for name in names if stem_of(name) == stem]
        counted = [{f"{stem}{first + k}" for k in range(len(numbered))} for first in (0, 1)]
        if 2 * len(numbered) > len(names) and set(numbered) in counted:
            return True
    return _most([is_process(name) for name in names])


def are_jobs(names: Sequence[str]) -> bool:
    """Whether most are like "J1" or "Order 12"."""
    stems = [stem_of(name) or "" for name in names]
    return _most([stem in _JOB_WORDS.split() or _HINTS.get(_plain(stem)) == "order" for stem in stems])


def are_labels(names: Sequence[str]) -> bool:
    """Whether most are letters or numbers, such as A, 2 or P3, which say nothing of what they name."""
    return _most([len(name) == 1 or stem_of(name) in ("", "p") for name in names])


def are_numbered(names: Sequence[str]) -> bool:
    """Whether most are single letters or end in a number."""
    return _most([len(name) == 1 or stem_of(name) is not None for name in names])


def are_times(names: Sequence[str]) -> bool:
    """Whether most are like "Time on M1", "Printing time" or a textbook's "p1j"."""
    return len(names) > 1 and _most([bool(_OF_TIMES.search(" ".join(words(name)))) for name in names])


def _most(facts: Sequence[bool]) -> bool:
    return 2 * sum(facts) > len(facts)
