import pytest


@pytest.mark.parametrize(
    ("headers", "allowed"),
    [
        ({}, True),
        ({"Sec-Fetch-Site": "same-origin", "Origin": "https://public.test"}, True),
        ({"Sec-Fetch-Site": "same-site"}, False),
        ({"Sec-Fetch-Site": "cross-site", "Origin": "http://lab.test:8050"}, False),
        # Over plain HTTP to another host, browsers send Origin alone.
        ({"Origin": "http://lab.test:8050"}, True),
        ({"Origin": "http://lab.test:8051"}, False),
        ({"Origin": "http://lab.test"}, False),
        ({"Origin": "http://other.test:8050"}, False),
        ({"Origin": "null"}, False),
        ({"Origin": "http://public.test", "X-Forwarded-Host": "Public.test:80"}, True),
        ({"Origin": "http://named.test:81"}, True),
    ],
)
def test_only_our_own_pages_may_post(make_server, headers, allowed):
    client = make_server(origins="http://Named.test:81/").test_client()
    reply = client.post("/logout", base_url="http://lab.test:8050", headers=headers)
    assert reply.status_code == (303 if allowed else 403)
