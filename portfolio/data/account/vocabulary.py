"""The words of brokers' files: what a heading says of its column, and a label of its row."""

import re
import unicodedata
from functools import lru_cache

from portfolio.data.account.amounts import without_currency

#: A column with such a heading feeds no field, whatever its values are.
OTHER = "other"


def _unaccented(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).replace("ø", "o").replace("ł", "l")
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(_unaccented(pattern))


@lru_cache(maxsize=2**12)
def key(text: str) -> str:
    """Reduce a heading or label to the small letters and digits in which the patterns are written.

    >>> key("Stück / Nom."), key("% of Account")
    ('stucknom', 'pctofaccount')
    """
    small = text[:100].casefold()
    return re.sub(
        r"[\W_]", "", (small if small.isascii() else _unaccented(small)).replace("%", "pct")
    )


#: Each field has its specific headings, and then the general ones, which those beat.
_HEADINGS = {
    "asset": (
        "asset|(ticker|stock|security|equity|trading|instrument)?symbol(cusip|isin|e)?|ticker|epic"
        "|(stock|asx|nse|security|scrip)?code|tidm|símbolo|kürzel|slice|(銘柄)?コード|ティッカー|(证券|股票)?代码",
        "instrument|security|stock|holdings?|investment|fund|positions?|titel|wkn|cusip|sedol|valor",
    ),
    "isin": ("isin(code)?", ""),
    "name": (
        "name|(security|investment|instrument|company|fund|stock|holding)(name|description)"
        "|bezeichnung|namn|navn|nimi|naam|nom|nome|nombre|nazwa|libellé|銘柄名?|ファンド名|(证券|股票)?名称",
        "description|produ[ck]t|produit|company|wertpapier",
    ),
    "shares": (
        "shares|(share|total|current)?(quantity|qty)|units|(shares|units|quantity)held"
        "|(number|no)of(shares|units)|stück(zahl|nom|nominale?)?|anzahl|bestand|antall?|aantal"
        "|quantité|quantità|cantidad|quantidade|määrä|ilość|(保有)?(数量|株数)|持仓数量",
        "positions?|holdings?|nominale?|menge|avail(able)?units|.+(quantity|qty)|qtyavailable",
    ),
    "price": (
        "(last|current|market|mkt|share|close|closing|latest|unit)price|ltp|aktuellerkurs"
        "|senastekurs|sistekurs|slotkoers|derniercours|schlusskurs|現在値|基準価額|现价",
        "price|pricepershare|last|close|closing|nav|kurs|koers|cours|precio|prezzo|preço|senast",
    ),
    "value": (
        "(market|mkt|current|cur|present|position)val(ue)?|(kurs|markt)wert|aktuellerwert"
        "|marknadsvärde|markedsverdi|valorisation|controvalore|valordemercado|(時価)?評価額|市值",
        "(total)?value|valuation|wert|waarde|värde|verdi|værdi|valeur|valore?|arvo|wartość",
    ),
    "amount": ("", "amount|balance|total|equity|localvalue|betrag|saldo|montant|importe"),
    "weight": (
        "(portfolio|current)?weight(ing)?(pct)?|(pct|percent)(of)?(account|acct|portfolio|assets"
        "|netassets|total|holdings)|gewicht(ung)?(pct)?|(portfolio|account)pct|poids|peso",
        "(allocation|anteil|share)(pct)?|pct|percent(age)?",
    ),
    "currency": (
        "currency(code)?|ccy|währung|whg|valuta|devise|divisa|moneda|waluta|通貨",
        "(local|trading|price|quote|market)currency",
    ),
    "asset_class": ("assetclass|assetcategory|anlageklasse", "(security|asset)type|class|gattung"),
    "lot_size": ("lotsize|(round|board)lot", ""),
    "cost": (
        "(unit|average|avg)cost(basis|price)?|cost(basis)?(per)?(share|unit)|costprice|pricepaid"
        "|(purchase|buy|average|avg|open|entry)price|(kauf|einstands?)kurs|einstandspreis|gav|pru"
        "|(平均)?取得(単価|価額)|成本价",
        "cost|purchase",
    ),
    "total_cost": (
        "totalcost(basis)?|costbasis(total)?|book(value|cost)|invested(value|amount)?"
        "|(kauf|einstands)wert|anskaffningsvärde|取得金額",
        "basis",
    ),
    "bought": (
        "bought|(purchase|trade|open|acquisition|buy)date|date(acquired|purchased|bought)|acquired"
        "|kaufdatum|datedachat|取得日",
        "date|datum",
    ),
    "side": ("side|longshort", ""),
}
_PATTERNS = {field: [*map(_words, pair)] for field, pair in _HEADINGS.items()}
_OTHER = _words(
    "gain|loss|change|chg|return|profit|yield|dividend|income|unreali|prior|previous|volume|margin"
    "|commission|fee|rate$|ratio|limit|target|power|accrued|gewinn|verlust|veränd|entwickl|avkast"
    "|belån|result|rating|損益|前日|口座|^(account|acct|depot|konto|client|kunden?)(n[uoar].*|id)?$"
    "|^(open|high|low|bid|ask|pl|pnl|time|mult|multiplier|id|no|nr|identifier|exchange)$"
    "|^(52|day|today|cob|asof|stockvalue|amountavailable|numberof|holdingperiod)"
)
TRANSACTION_HEADING = _words(
    "order(id|no|number|ref|status)|transcode|datesold|(net|sales?)?proceeds|closed?date"
    "|settle(ment)?date|約定日|受渡日"
)
PURCHASE = _words("(you|market|limit)?(buy|bought|kauf|achat|compra|köpt?|koop|買付?)")
TRANSACTION = _words(
    "(you|market|limit)?(sell|sold|verkauf|vente|venta|sålt|sälj|verkoop|売)|dividend|reinvest"
    "|deposit$|withdrawal|transfer"
)
CASH = _words(
    "(total|free|settled|uninvested|available|core|ending|net|[a-z]{3}(?=cash))?cash"
    "($|and|cash|bal|total|acc|avail|equiv|sweep|res|pos|inv|fund|held|in|at|[a-z]{3}$)"
    "|pending|unsettled|margin(balance|loan|debit)|bargeld|barbestand|guthaben|liquidit|liquidez"
    "|kontostand|verrechnungskonto|espèces|efectivo|contant(i|en)?$|kontant|likvid|käteinen"
    "|gotówka|現金|现金|預り金|買付余力"
)
SWEEP = _words("moneym(ar)?ke?t|sweep|bankdeposit|insureddeposit|settlementfund|cashreserves")
#: A row with such a label gives a figure about the account, and no part of it.
SUMMARY = _words(
    "(total|net|days?|todays)?(unreali[sz]ed|reali[sz]ed)?(gains?|loss|gainloss|profit(loss)?|pl|return"
    "|change|cost(basis)?|book(cost|value))|.*(buying|purchasing)power|available(to|for).*"
    "|kaufwert|veränderung"
)
TOTAL_WORD = _words("total|summ[ae]|gesamt|totaal|totalt|razem|yhteensä|合計|合计|总计|итого")
TOTAL = _words(
    "(sub|grand|account|positions?|portfolio|overall)?totals?"
    "((account|market|portfolio)?value|assets|portfolio|account|holdings|positions)?"
    "|(net)?(account|portfolio|liquidation)value|(zwischen|gesamt)?summe|gesamt(wert)?|depotwert"
    "|summa|totaal|total[et]|(総|評価額)?合計|合计"
)


@lru_cache(maxsize=2**12)
def meanings(heading: str) -> dict[str, int]:
    """Return the fields that a heading may stand for, with 2 if it is specific and 1 if general.

    >>> meanings("Mkt Val (Market Value)"), meanings("Date"), meanings("Price Change %")
    ({'value': 2}, {'bought': 1}, {'other': 1})
    """
    text = without_currency(re.sub(r" \(column \d+\)$", "", heading[:100]))
    outside = re.sub(r"[(\[（].*?[)\]）]", "", text)  # noqa: RUF001
    for word in filter(None, map(key, (text, outside, *re.findall(r"\((.*?)\)", text)))):
        found = {
            field: 2 if specific.fullmatch(word) else 1
            for field, (specific, general) in _PATTERNS.items()
            if specific.fullmatch(word) or general.fullmatch(word)
        }
        if found:
            return found
        if word == key(outside) and (_OTHER.search(word) or re.search(r"(?i)\b[pg][&/]l\b", text)):
            return {OTHER: 1}
    return {}


def is_cash_label(label: str) -> bool:
    word = key(label)
    return bool(SWEEP.search(word) or CASH.match(word)) and OTHER not in meanings(
        re.sub("(?i)margin|dividend", "", label)
    )
