FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /src
COPY . .
RUN dotnet publish evaluator/Trainer --configuration Release --output /app

FROM mcr.microsoft.com/dotnet/aspnet:10.0-noble-chiseled-extra
COPY --from=build /app /app
USER 1654:1654
ENTRYPOINT ["dotnet", "/app/EvalOperator.Trainer.dll"]
