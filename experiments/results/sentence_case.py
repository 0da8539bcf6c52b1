"""Making a declared meaning, which usually starts with a capital, fit inside a sentence."""

import re

# Only these first words lose their capital. Any other may be a name, and "london" is worse than a needless capital.
_COMMON_WORDS = """
a adjustment affordability age aggregate amortisation amplitude an annual arrears asset autocorrelation average bank
base bid boom borrower borrowing buffer bust buy buyer cap capital cash chance change collateral construction
consumption cost countercyclical crash credit cumulative cycle debt default delinquency demand deposit depreciation
depth discount down drawdown duration elasticity employment equity expectation expected fall final first foreclosure
fraction gap growth highest home house household housing income index inflation initial interest investment investor
landlord largest last lending length level leverage limit liquidity loan log long loss losses lowest macroprudential
market maximum mean median minimum momentum monthly mortgage negative net new noise nominal number output owner
ownership payment peak period persistence policy population price probability profit quarterly rate ratio real
recession relative rent rental renter return rise risk sale saving sensitivity share shock size speed spread standard
stock strength supply tax tenant term the time total transaction trend turnover unemployment vacancy value variance
volatility volume wage wealth weight welfare whether worst yearly yield
"""


def inside_a_sentence(meaning: str) -> str:
    """Lower the first letter if the first word is a common one, and no other capital suggests a name."""
    found = re.match(r"([A-Z][a-z]*)\b", meaning)
    if not found or re.match(r"\S+ (of )?[A-Z][a-z]", meaning):
        return meaning
    word, common = found[1].lower(), _COMMON_WORDS.split()
    return meaning[0].lower() + meaning[1:] if word in common or word.removesuffix("s") in common else meaning
