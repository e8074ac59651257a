"""Which column is which, and graphs with two sides."""

import pytest
from ingest_support import load_text

from tcqdb.errors import InputError


@pytest.mark.parametrize(
    ("header", "chosen"),
    [
        ("TIME,Target,SOURCE", "SOURCE,Target,TIME"),
        (
            "step,type,amount,nameOrig,oldbalanceOrg,nameDest,newbalanceDest",
            "nameOrig,nameDest,step",
        ),
        ("STEP,AMOUNT,NAMEDEST,NAMEORIG", "NAMEORIG,NAMEDEST,STEP"),
        ("Source,Target,Type,Id,Label,timestamp,Weight", "Source,Target,timestamp"),
        (
            "Timestamp,From Bank,Account,To Bank,Account.1,Amount Paid",
            "Account,Account.1,Timestamp",
        ),
        ("Txhash,Blockno,UnixTimestamp,DateTime (UTC),From,To,Value_IN", "From,To,UnixTimestamp"),
        (
            "block_number,from_address,to_address,block_timestamp",
            "from_address,to_address,block_timestamp",
        ),
        ("Value Date,Booking Date,Payee,Payer", "Payer,Payee,Booking Date"),
        (
            "sender_name,sender_id,receiver_name,receiver_id,sent_at",
            "sender_id,receiver_id,sent_at",
        ),
        ("source,from,to,date", "from,to,date"),
        ("tran_id,orig_acct,bene_acct,tran_timestamp", "orig_acct,bene_acct,tran_timestamp"),
        ("userId,movieId,rating,timestamp", "userId,movieId,timestamp"),
        (",u,i,ts,label,idx", "u,i,ts"),
        ("ACTIONID,USERID,TARGETID,TIMESTAMP", "USERID,TARGETID,TIMESTAMP"),
        ("t,i,j", "i,j,t"),
        ("s,t,time", "s,t,time"),
        ("query_id,core_id,edge_id,src,dst,t,source,target,time", "src,dst,t"),
        ("year,winner,loser", "winner,loser,year"),
    ],
)
def test_columns_by_name(tmp_path, header, chosen):
    row = ",".join(str(10 + i) for i in range(header.count(",") + 1))
    loaded = load_text(tmp_path, f"{header}\n{row}\n")
    assert ",".join(loaded.staged.columns.values()) == chosen
    assert loaded.edges == [tuple(10 + header.split(",").index(n) for n in chosen.split(","))]


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("1 2 5\n2 3 0\n", (1, 2, 5)),
        ("1 2 -4 1289241911\n2 3 1 1289241912\n", (1, 2, 1289241911)),
        ("1 2 1289241911 5\n2 3 1289241912 7\n", (1, 2, 1289241911)),
        ("1385982020 454 640 A B\n1385982040 1 939 A A\n", (454, 640, 1385982020)),
        ("20 7 9\n40 9 8\n40 8 7\n100 7 8\n", (7, 9, 20)),
        ("1 2\t1 500\n1 3\t1 400\n", (1, 2, 500)),
        ("% asym positive\n% 2 3 3\n1 2 70 1 \n2 3 90 1 \n", (1, 2, 1)),
        ("2125550100 2125550101 5\n2125550101 2125550102 6\n", (2125550100, 2125550101, 5)),
        ("0,1,2\n5,6,1385982020\n", (5, 6, 1385982020)),
        ("a,b,5,time to go\nb,c,6,bye\n", ("a", "b", 5)),
        ("1 2 100 0.1,0.2,0.3\n", (1, 2, 100)),
        ("Source,Target,Id,timeset\n1,2,0,<[2007.0]>\n", (1, 2, 2007)),
        ("0,1,2\n5,6,7\n", (0, 1, 2)),
    ],
)
def test_columns_by_content(tmp_path, text, first):
    assert load_text(tmp_path, text).edges[0] == first


def test_columns_by_flag(tmp_path):
    loaded = load_text(tmp_path, "p,q,r,s\n1,2,3,4\n", src="S", dst="2", time=1)
    assert loaded.rows == [(4, 2, 1, 3)]
    with pytest.raises(InputError, match=r"no column 'x' \(p, q, r, s\).*--src"):
        load_text(tmp_path, "p,q,r,s\n1,2,3,4\n", src="x")


@pytest.mark.parametrize(
    "text",
    [
        "p,q,r,time\n1,2,3,4\n",
        "from,to,sender,receiver,time\n1,2,3,4,5\n",
        "receiver,date,amount,note\nann,2024-01-01,5,rent\n",
        "from,to,date,time\n1,2,2024-01-31,1305\n",
        "1 2 1385982020 1385982040\n",
        "1 2 50 70\n2 3 60 80\n",
        "ann meets bob 1\nbob calls cy 2\ncy meets ann 3\n",
    ],
)
def test_when_unsure_it_shows_the_rows_and_asks(tmp_path, text):
    with pytest.raises(InputError, match=r"Give --(src|time)") as error:
        load_text(tmp_path, text)
    assert str(error.value).endswith(repr(text.replace(",", " ").split()[-1]))


@pytest.mark.parametrize(
    "text",
    ["1 2\n2 3\n", "a,b\nb,c\n", "Source,Target,Weight\n1,2,3\n", "% sym posweighted\n1 2 5\n"],
)
def test_no_time_column(tmp_path, text):
    with pytest.raises(InputError, match="no time column"):
        load_text(tmp_path, text)


def test_a_date_and_a_time_of_day_are_joined(tmp_path):
    loaded = load_text(tmp_path, "Time,Date,Sender,Receiver\n10:35:19,2022-10-07,1,2\n")
    assert (loaded.times, loaded.staged.columns["time"]) == (["2022-10-07 10:35:19"], "Date + Time")


def test_a_finer_time_than_the_date_is_pointed_out(tmp_path):
    loaded = load_text(tmp_path, "from,to,date,block_timestamp\n1,2,2024-01-31,1706700000\n")
    assert "block_timestamp is finer" in loaded.staged.warnings[0]


def test_clashing_names_are_kept_under_others(tmp_path):
    loaded = load_text(
        tmp_path, 'src,dst,t,Edge_ID,rowid,x,X,x_2,"a""; [bold]"\n1,2,3,4,5,6,7,8,9\n'
    )
    assert list(loaded.types)[3:] == [
        "input_Edge_ID",
        "input_rowid",
        "x",
        "X_3",
        "x_2",
        'a"; [bold]',
    ]
    assert loaded.rows == [tuple(range(1, 10))]
    assert "Edge_ID is kept as input_Edge_ID" in loaded.said


@pytest.mark.parametrize("account", ["account_id", "id_user"])
def test_accounts_and_objects_are_two_sides_unasked(tmp_path, account):
    text = f"object_id,{account},content_id,timestamp_share\n1,2,3,1623881091.0\n"
    assert load_text(tmp_path, text).rows == [("L:2", "R:1", 1623881091, 3)]
    assert load_text(tmp_path, text, bipartite=False).edges == [(2, 1, 1623881091)]


def test_two_sides(tmp_path):
    text = "user_id,item_id,timestamp\n0,0,1\n"
    assert "--bipartite" in load_text(tmp_path, text).staged.warnings[0]
    assert load_text(tmp_path, text, bipartite=True).edges == [("L:0", "R:0", 1)]
    assert not load_text(tmp_path, text, bipartite=False).staged.warnings
    konect = "% bip unweighted\n1 1 1 5\n"
    assert load_text(tmp_path, konect).rows == [("L:1", "R:1", 5, 1)]
    assert load_text(tmp_path, konect, bipartite=False).edges == [(1, 1, 5)]


@pytest.mark.parametrize(
    "text",
    [
        "booked,account_open_date,sender,receiver\n2024-05-01,2001-01-01,a,b\n",
        "date,account,counterparty,origin_country,destination_country\n2024-03-01,a,b,DE,FR\n",
        "Date,Description,Debit,Credit,Balance\n2024-05-01,shop,10,0,990\n",
        "2024-05-01,-18.20,shop,361.10\n",
        "caller,callee,date,time\n5,19,20220901,080507\n",
        "caller,callee,day,time\n5,19,1,8271\n5,19,2,40\n",
        "".join(f"{300 * t} {t % 3} {50 + t % 4}\n" for t in range(12)),
    ],
)
def test_columns_that_only_describe_an_edge_are_not_taken_unasked(tmp_path, text):
    with pytest.raises(InputError, match=r"Give --(src|time)"):
        load_text(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "chosen"),
    [
        ("txn_dt,open_date,sender,receiver\n2024-05-01,2001-01-01,a,b\n", "sender,receiver,txn_dt"),
        ("year,from_country,to_country,user\n2024,DE,FR,a\n", "from_country,to_country,year"),
        ("ts,ParentTxFrom,ParentTxTo,From,TxTo\n1,a,b,c,d\n", "From,TxTo,ts"),
        ("Caller,Callee,Date,Talk Time\n5,19,2022-09-01,00:02:11\n", "Caller,Callee,Date"),
        ("t,Actor,Recipient,Behavior\n1,a,b,rest\n", "Actor,Recipient,t"),
        ("".join(f"{20 * -t} 454 {50 + t % 4}\n" for t in range(12)), "column 2,column 3,column 1"),
        ("date,credit,debit,amount\n2024-05-01,4000,1200,5\n", "debit,credit,date"),
        ("edge_id,src,dst,t,date,time\n1,a,b,3,2024-05-01,10:00\n", "src,dst,t"),
    ],
)
def test_columns_beside_lookalikes(tmp_path, text, chosen):
    assert ",".join(load_text(tmp_path, text).staged.columns.values()) == chosen


def test_a_named_date_keeps_its_time_of_day_in_view(tmp_path):
    text = "Tag,Uhrzeit,src,dst\n2022-10-07,10:35:19,1,2\n"
    assert "--time 'Tag + Uhrzeit'" in load_text(tmp_path, text, time="Tag").said
    for time in ("Tag + Uhrzeit", "1+2"):
        assert load_text(tmp_path, text, time=time).times == ["2022-10-07 10:35:19"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("src,dst,t,amount\n1,2,3,9.50 due\n", "amount is kept as text, because it holds"),
        ("src,dst,t,amount\n1,2,3,¥100\n", "without its ¥"),
        ("src,dst,t\n0xAb12,0xab12,3\n", "differ only in case"),
        ("src,dst,t\n1,2,220901080507\n", "--time-format %y%m%d%H%M%S"),
        ("src,dst,t\na,N/A,3\n", "'N/A' NOT IN (src, dst)"),
        ("src,dst,date\n1,2,2024013123\n1,2,2024020100\n", "--time-format %Y%m%d%H"),
    ],
)
def test_doubtful_values_are_pointed_out(tmp_path, text, said):
    assert said in load_text(tmp_path, text).said
