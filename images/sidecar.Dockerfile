FROM mcr.microsoft.com/dotnet/sdk:10.0-aot AS build
WORKDIR /src
COPY . .
RUN dotnet publish sidecar --configuration Release --output /app && rm /app/*.dbg /app/*.pdb /app/*.xml

FROM mcr.microsoft.com/dotnet/runtime-deps:10.0-noble-chiseled
COPY --from=build /app /app
USER 1654:1654
ENTRYPOINT ["/app/EvalOperator.Sidecar"]
