"""Lists the ways in which a cell marks money, as regular expressions for `numbers`."""

_SIGNS = "[$¢-¥֏؋৳฿៛₠-\u20cf]"

_CODES = (
    "AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BIF BMD BND BOB BRL BSD BTN BWP BYN BZD CAD CDF "
    "CHF CLP CNY COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD GNF GTQ GYD "
    "HKD HNL HRK HTG HUF IDR ILS INR IQD IRR ISK JMD JPY KES KGS KHR KMF KPW KRW KYD KZT LAK LBP LKR LRD LSL "
    "MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD PAB PEN PGK PHP PKR PLN "
    "PYG QAR RMB RON RSD RUB RWF SAR SBD SCR SDG SEK SGD SHP SLE SOS SRD SSP STN SYP SZL THB TJS TMT TOP TRY "
    "TTD TWD TZS UAH UGX USD UYU UZS VES VND VUV WST XAF XCD XCG XOF XPF YER ZAR ZMW ZWG"
)
"""These are the codes of ISO 4217, except for those in `THREE_DECIMALS`."""

_SHORT = (
    "zł zl Kč Ft lei kr Kr Fr SFr Rs Rp Tk KSh Ksh TSh USh Bs Gs S/ TL руб р грн лв ден дин din 円 元 원 "
    "euro euros Euro dollars"
)

MONEY = rf"[A-Z]{{0,3}}{_SIGNS}|{'|'.join(_CODES.split())}|(?:{'|'.join(_SHORT.split())})\.?"
"""This matches a currency with at most two decimals, so three digits after a mark are thousands."""

THREE_DECIMALS = "BHD|JOD|KWD|LYD|OMR|TND"
"""These currencies do have three decimals, so 1.200 is ambiguous in them."""

LIKE_A_LABEL = "RM?|[KLQ]"
"""The rand and a few others are marked by letters that also start labels, such as the road R 12."""
